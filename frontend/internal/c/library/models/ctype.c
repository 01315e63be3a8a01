// The classes of characters in the "C" locale, as functions and as the tables behind glibc's macros.
#include "base.h"

#define WITHIN(c, low, high) ((c) >= (low) && (c) <= (high))
#define UPPER(c) WITHIN(c, 'A', 'Z')
#define LOWER(c) WITHIN(c, 'a', 'z')
#define ALPHA(c) (UPPER(c) || LOWER(c))
#define DIGIT(c) WITHIN(c, '0', '9')
#define XDIGIT(c) (DIGIT(c) || WITHIN(c, 'A', 'F') || WITHIN(c, 'a', 'f'))
#define SPACE(c) ((c) == ' ' || WITHIN(c, '\t', '\r'))
#define PRINT(c) WITHIN(c, ' ', '~')
#define GRAPH(c) WITHIN(c, '!', '~')
#define BLANK(c) ((c) == ' ' || (c) == '\t')
#define CNTRL(c) (WITHIN(c, 0, 31) || (c) == 127)
#define ALNUM(c) (ALPHA(c) || DIGIT(c))
#define PUNCT(c) (GRAPH(c) && !ALNUM(c))
#define TO_LOWER(c) (UPPER(c) ? (c) + 32 : (c))
#define TO_UPPER(c) (LOWER(c) ? (c) - 32 : (c))

// A library may take the character for an index.
#define LOOK_UP(is_character) ({ int fits = is_character; __t2_sure(fits), access_unknown_unless(fits); })

// Beyond ASCII, libraries disagree about wide characters.
#define CLASS(name, TEST)                                                                       \
  int SIGN_OF(is##name)(int c) { return LOOK_UP(WITHIN(c, -128, 255)), TEST(c); }               \
  int is##name(int c) { return SIGN_OF(is##name)(c) ? __t2_abstract(1, INT_MAX) : 0; }          \
  int SIGN_OF(isw##name)(int c) { return WITHIN(c, EOF, 127) ? TEST(c) : __t2_abstract(0, 1); } \
  int isw##name(int c) { return SIGN_OF(isw##name)(c) ? __t2_abstract(1, INT_MAX) : 0; }

CLASS(upper, UPPER) CLASS(lower, LOWER) CLASS(alpha, ALPHA) CLASS(digit, DIGIT)
CLASS(xdigit, XDIGIT) CLASS(space, SPACE) CLASS(print, PRINT) CLASS(graph, GRAPH)
CLASS(blank, BLANK) CLASS(cntrl, CNTRL) CLASS(alnum, ALNUM) CLASS(punct, PUNCT)

// For a negative char other than EOF, glibc gives the unsigned char and others give the argument.
#define NEGATIVE(c) (WITHIN(c, -128, -2) ? (c) + 256 : (c))
int tolower(int c) { return WITHIN(c, -128, -2) && __t2_abstract(0, 1) ? c + 256 : TO_LOWER(c); }
int toupper(int c) { return WITHIN(c, -128, -2) && __t2_abstract(0, 1) ? c + 256 : TO_UPPER(c); }
int towlower(int c) { return WITHIN(c, EOF, 127) ? TO_LOWER(c) : __t2_abstract(INT_MIN, INT_MAX); }
int towupper(int c) { return WITHIN(c, EOF, 127) ? TO_UPPER(c) : __t2_abstract(INT_MIN, INT_MAX); }
int isascii(int c) { return WITHIN(c, 0, 127); }
int toascii(int c) { return c & 127; }

#define ROW4(F, c) F(c), F(c + 1), F(c + 2), F(c + 3)
#define ROW16(F, c) ROW4(F, c), ROW4(F, c + 4), ROW4(F, c + 8), ROW4(F, c + 12)
#define ROW64(F, c) ROW16(F, c), ROW16(F, c + 16), ROW16(F, c + 32), ROW16(F, c + 48)
#define TABLE(type, name, F)                                                                   \
  static const type name##_table[] = {ROW64(F, -128), ROW64(F, -64), ROW64(F, 0), ROW64(F, 64), \
                                      ROW64(F, 128), ROW64(F, 192)};                            \
  static const type *const name##_middle = name##_table + 128;                                  \
  const type *const *__ctype_##name##_loc(void) { return &name##_middle; }

#define CLASSES(c)                                                                                     \
  (BLANK(c) | CNTRL(c) << 1 | PUNCT(c) << 2 | ALNUM(c) << 3 | UPPER(c) << 8 | LOWER(c) << 9 |          \
   ALPHA(c) << 10 | DIGIT(c) << 11 | XDIGIT(c) << 12 | SPACE(c) << 13 | PRINT(c) << 14 | GRAPH(c) << 15)
#define LOWERED(c) NEGATIVE(TO_LOWER(c))
#define RAISED(c) NEGATIVE(TO_UPPER(c))

TABLE(unsigned short, b, CLASSES)
TABLE(int, tolower, LOWERED)
TABLE(int, toupper, RAISED)

STEP void change_locale(void) { __t2_assumption("Every locale treats characters and numbers as the \"C\" locale does."); }

char *setlocale(int category, const char *name) {
  change_locale();
  access_any_string(name);
  errno_may_change();
  return __t2_external();
}
