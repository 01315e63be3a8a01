struct word { struct word *next; };

const char *after_word(const char *s) { return s[1] > ' ' ? after_word(s + 1) : s + 1; }
void skip_words(const char *s) { while (*s) s = after_word(s); }
void skip_list(struct word *w) { while (w) w = w->next; }
void skip_blanks(const char *s) { while (*s == ' ') {} }
