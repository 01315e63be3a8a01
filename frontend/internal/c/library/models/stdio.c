// Input and output. Output changes nothing, and its result is abstracted. Input is chosen.
#include "base.h"

typedef void FILE;
enum { STREAM_BYTES = 256 };

// In streams of zeros, the macros of the system's headers find no buffer, and call a function.
static byte input_stream[STREAM_BYTES], output_stream[STREAM_BYTES], error_stream[STREAM_BYTES];
FILE *stdin = input_stream, *stdout = output_stream, *stderr = error_stream;
FILE *__stdinp = input_stream, *__stdoutp = output_stream, *__stderrp = error_stream;

static int is_standard(FILE *f) { return f == input_stream || f == output_stream || f == error_stream; }

// The library follows the pointers in a stream, so no other object will do. A mark tells those that fopen has made.
// They do not start their blocks, so that only fclose can release them.
enum { STREAM_MARK = 0x7bad0000, STREAM_START = 16 };

STEP FILE *lightly_make_stream(void) {
  FILE *f = __t2_allocate(STREAM_BYTES);
  return __t2_abstract_bytes(f, STREAM_BYTES), f;
}

STEP FILE *make_stream(void) {
  int *f = (int *)((byte *)lightly_make_stream() + STREAM_START);
  return *f = STREAM_MARK, f;
}

STEP void lightly_free_stream(FILE *f) { __t2_free(f); }
STEP void free_stream(FILE *f) { __t2_free((byte *)f - STREAM_START); }
STEP void access_whole_stream(int *f) { access_unknown_unless(is_standard(f) || *f == STREAM_MARK); }
STEP void access_stream(FILE *f) { access_bytes(f, 1), access_whole_stream(f); }
STEP void access_whole_live_stream(FILE *f) { access_stream(f); }
STEP void access_any_stream(FILE *f) { if (f) access_stream(f); }

// A counterexample picks input only from a source that may hold anything. That is standard input, the first file that the
// program opens, and what it was started with. These flags are never cleared.
static int input_is_bound;  // the program may read what it wrote or has read before
static int files_are_bound; // only standard input is left
static int names_are_bound; // the program may have settled whether a file opens
STEP void bind_input(void) { input_is_bound = 1; }
STEP void trust_input(void) { __t2_assumption("Input holds no address of an object."); }
STEP void feed_input(void) { trust_input(), bind_input(); }
STEP void lose_track(void) { input_is_bound = names_are_bound = 1; }

// A system need not let a program have more files open than this.
enum { MOST_FILES = 16 };
static int open_files, has_opened;
static int last_opened; // the complement of a descriptor that is still open, or 0

STEP void access_for_the_last_time(FILE *f) {
  access_whole_live_stream(f);
  if (is_standard(f)) return bind_input(), access_unknown(); // a later use would go unseen
  free_stream(f);
  files_are_bound = 1;
  AT_ONCE(if (open_files > 0) open_files--);
}

static void release(int descriptor) {
  files_are_bound = 1;
  AT_ONCE({
    if (descriptor >= 0 && ~descriptor == last_opened) last_opened = 0, open_files--;
    else if (descriptor == 0) bind_input();
  });
}

// After scanf, the next character of its stream is one at which it stopped. Streams are not told apart, so once
// another than standard input is read, that is never known to be over.
static int follows_field, reads_files;
enum { NEWLINE_MAY_FOLLOW = 1 };

static void start_input(void) {
  __t2_assumption("Calls that wait for input return.");
  __t2_sure(!input_is_bound);
}

#define OUTPUT(type, name, parameters, before, result)             \
  void EFFECT_OF(name) parameters { before, errno_may_change(); }  \
  type name parameters { return before, errno_may_change(), result; }
#define STREAM_OUTPUT(type, name, parameters, before, result) \
  OUTPUT(type, name, parameters, before, result) OUTPUT(type, name##_unlocked, parameters, before, result)
#define NOTHING ((void)0)

static int written(int c) { return __t2_abstract(0, 1) ? (byte)c : EOF; }
static ssize_t at_most(size_t n) { return n > SSIZE_MAX ? SSIZE_MAX : n; }

STREAM_OUTPUT(int, putchar, (int c), NOTHING, written(c))
STREAM_OUTPUT(int, putc, (int c, FILE *f), access_stream(f), written(c))
STREAM_OUTPUT(int, fputc, (int c, FILE *f), access_stream(f), written(c))
STREAM_OUTPUT(int, fputs, (const char *s, FILE *f), (access_string(s), access_stream(f)), __t2_abstract(EOF, INT_MAX))
STREAM_OUTPUT(int, fflush, (FILE *f), access_any_stream(f), __t2_abstract(EOF, 0))
STREAM_OUTPUT(size_t, fwrite, (const void *p, size_t size, size_t count, FILE *f), (access_bytes(p, size * count), access_stream(f)),
              __t2_abstract(0, size ? at_most(count) : 0))
STREAM_OUTPUT(int, feof, (FILE *f), access_stream(f), __t2_abstract(0, INT_MAX))
STREAM_OUTPUT(int, ferror, (FILE *f), access_stream(f), __t2_abstract(0, INT_MAX))
STREAM_OUTPUT(int, fileno, (FILE *f), access_stream(f), __t2_abstract(-1, INT_MAX))
OUTPUT(int, _IO_putc, (int c, FILE *f), access_stream(f), written(c))
OUTPUT(int, puts, (const char *s), access_string(s), __t2_abstract(EOF, INT_MAX))
OUTPUT(int, fclose, (FILE *f), access_for_the_last_time(f), __t2_abstract(EOF, 0))
OUTPUT(int, close, (int descriptor), release(descriptor), __t2_abstract(-1, 0))
OUTPUT(ssize_t, write, (int descriptor, const void *p, size_t n), access_bytes(p, n), __t2_abstract(-1, at_most(n)))
OUTPUT(ssize_t, send, (int socket, const void *p, size_t n, int flags), access_bytes(p, n), __t2_abstract(-1, at_most(n)))
OUTPUT(unsigned, sleep, (unsigned seconds), NOTHING, __t2_abstract(0, seconds))
OUTPUT(int, usleep, (unsigned microseconds), NOTHING, __t2_abstract(-1, 0))
void perror(const char *s) { access_any_string(s), errno_may_change(); }
void clearerr(FILE *f) { access_stream(f); }

// Only a name in the working directory may be any file. Others lead to devices, directories and what the system keeps.
static int is_ordinary(const char *path) {
  ssize_t n = 0;
  int last = '.';
  for (int c; (c = path[n]) && c != '/'; n++) last = c;
  return !path[n] & (last != '.') & (n <= 255);
}

// may_open decides whether opening succeeds. A counterexample may withhold a file to be read, but
// does not count on a failure to write.
static int may_open(int writes) {
  if (writes) feed_input();
  if (__t2_choose(0, 1)) {
    AT_ONCE({
      __t2_sure(!names_are_bound & (open_files < MOST_FILES));
      if (has_opened) files_are_bound = 1; // it may be the same file
      has_opened = 1, open_files++;
    });
    return errno_may_change(), 1;
  }
  __t2_sure(!input_is_bound);
  errno_tells_why();
  return 0;
}

static int opens(const char *path, int has_ordinary_mode, int writes) {
  access_string(path);
  if (!may_open(writes || !has_ordinary_mode)) return 0;
  __t2_sure(is_ordinary(path) & has_ordinary_mode);
  return 1;
}

// This serves for fopen where the linker sees that the name and the mode are ordinary.
STEP FILE *open_ordinary_file(int writes) { return may_open(writes) ? make_stream() : NULL; }

static int is_modifier(char c) { return (c == 0) | (c == '+') | (c == 'b') | (c == 't') | (c == 'e'); }

FILE *fopen(const char *path, const char *mode) {
  access_string(mode);
  __t2_sure((mode[0] == 'r') | (mode[0] == 'w') | (mode[0] == 'a'));
  char first = mode[0] ? mode[1] : 0, second = first ? mode[2] : 0, third = second ? mode[3] : 0;
  if (!opens(path, is_modifier(first) & is_modifier(second) & !third, (mode[0] != 'r') | (first == '+') | (second == '+'))) return NULL;
  return make_stream();
}

// The values of Linux.
enum { O_ACCMODE = 3, O_CREAT = 0100, O_TRUNC = 01000, O_APPEND = 02000, O_NONBLOCK = 04000, O_CLOEXEC = 02000000 };

int open(const char *path, int flags, ...) {
  int writing = flags & (O_ACCMODE | O_CREAT | O_TRUNC | O_APPEND);
  if (!opens(path, (flags & ~(O_NONBLOCK | O_CLOEXEC)) == writing, writing != 0)) return -1;
  int descriptor = __t2_abstract(0, INT_MAX);
  last_opened = ~descriptor;
  return descriptor;
}

FILE *fopen64(const char *path, const char *mode) { return fopen(path, mode); }
int open64(const char *path, int flags, ...) { return open(path, flags); }

int getchar(void) {
  start_input();
  int c = __t2_choose(EOF, 255);
  AT_ONCE({
    if (follows_field) __t2_sure(c == EOF || (c == '\n' && follows_field == NEWLINE_MAY_FOLLOW));
    if (!reads_files) follows_field = 0;
  });
  errno_may_change();
  return c;
}

STEP void read_from(FILE *f) {
  __t2_valid(f != NULL);
  access_stream(f); // first, since the pointer to a closed stream cannot be compared exactly
  __t2_sure((f != output_stream) & (f != error_stream));
  __t2_sure((f == input_stream) | !files_are_bound);
  if (f != input_stream) reads_files = 1;
}

int getchar_unlocked(void) { return getchar(); }
int getc(FILE *f) { return read_from(f), getchar(); }
int getc_unlocked(FILE *f) { return read_from(f), getchar(); }
int fgetc(FILE *f) { return read_from(f), getchar(); }
int fgetc_unlocked(FILE *f) { return read_from(f), getchar(); }
int _IO_getc(FILE *f) { return read_from(f), getchar(); }

char *fgets(char *line, int size, FILE *f) {
  read_from(f);
  if (size <= 1) {
    __t2_sure(0); // libraries differ
    if (size < 1 || __t2_abstract(0, 1)) return NULL;
    return *line = 0, line;
  }
  int n = 0, c = 0;
  while (n < size - 1 && c != '\n' && (c = getchar()) != EOF) line[n++] = c;
  if (n == 0) return NULL;
  if (c == EOF && __t2_choose(0, 1)) return NULL; // an error after some characters
  line[n] = 0;
  return line;
}

size_t fread(void *buffer, size_t size, size_t count, FILE *f) {
  if (size == 0 || count == 0) return 0;
  read_from(f);
  start_input();
  __t2_sure(!follows_field);
  size_t items = __t2_choose(0, at_most(count));
  __t2_sure(items <= SSIZE_MAX / size); // so that the product does not wrap
  __t2_choose_bytes(buffer, items * size);
  if (items < count && size > 1) { // part of a further item may have come
    size_t part = __t2_choose(0, at_most(size - 1));
    __t2_choose_bytes((char *)buffer + items * size, part);
  }
  errno_may_change();
  return items;
}

// A counterexample picks only such reasons as fit any descriptor.
STEP void errno_tells_why_no_input(int is_bad) {
  error_number = __t2_choose(1, LAST_ERROR);
  __t2_sure(is_bad ? error_number == EBADF : error_number == EINTR || error_number == EIO);
}

enum { MOST_AT_ONCE = 0x7ffff000, MOST_DESCRIPTORS = 1024 }; // on Linux

ssize_t read(int descriptor, void *buffer, size_t size) {
  start_input();
  ssize_t n = __t2_choose(-1, at_most(size));
  int is_bad = descriptor < 0;
  __t2_sure(!files_are_bound | (descriptor <= 0));
  __t2_sure((n <= MOST_AT_ONCE) & ((descriptor < MOST_DESCRIPTORS) | (~descriptor == last_opened)));
  __t2_sure(!is_bad | (n < 0));
  if (n > 0) __t2_choose_bytes(buffer, n);
  if (n < 0) errno_tells_why_no_input(is_bad);
  return n;
}

STEP int print_to_stream(void) { return errno_may_change(), __t2_abstract(-1, INT_MAX); }

// An error of the stream may come before a count is stored.
STEP int gets_to_count(void) { return __t2_abstract(0, 1); }

// Standard output can always be one that takes the text.
STEP int gets_to_count_on_stdout(void) {
  int does = __t2_choose(0, 1);
  __t2_sure(does);
  return does;
}

// The steps of sprintf and snprintf. Each takes the length so far, and gives the new one.

static wide room(size_t size, wide at, wide n) {
  wide left = at_most(size) - 1 - at;
  return n < left ? n : left;
}

STEP wide print_text(char *to, size_t size, wide at, const char *text, wide n) {
  wide fits = room(size, at, n);
  if (fits > 0) __builtin_memcpy(to + at, text, fits);
  return at + n;
}

STEP wide print_unknown(char *to, size_t size, wide at, wide shortest, wide longest) {
  wide n = __t2_abstract(shortest, longest), fits = room(size, at, n);
  if (fits > 0) __t2_abstract_bytes(to + at, fits);
  return at + n;
}

STEP wide print_string(char *to, size_t size, wide at, const char *s) {
  if (s) return print_text(to, size, at, s, strlen(s));
  __t2_sure(0); // undefined, but libraries print "(null)"
  return print_unknown(to, size, at, 0, 6);
}

STEP wide print_character(char *to, size_t size, wide at, int c) {
  if (room(size, at, 1) > 0) to[at] = c;
  return at + 1;
}

STEP int print_end(char *to, size_t size, wide at) {
  if (size > 0) to[room(size, 0, at)] = 0;
  return at > INT_MAX ? (errno_tells_why(), -1) : at;
}

// The steps of scanf. A step stores its field only if the result counts it.

// A field that fails to match stays in the input, so a counterexample gives all fields or none.
STEP int scan_input(int fields, int starts_with_text, int ends_in_space) {
  start_input();
  int result = __t2_choose(EOF, fields);
  __t2_sure(result == EOF || result == fields);
  AT_ONCE({
    if (starts_with_text) __t2_sure(!follows_field); // which may have swallowed that text
    if (!reads_files || follows_field <= NEWLINE_MAY_FOLLOW) follows_field = NEWLINE_MAY_FOLLOW + ends_in_space;
  });
  errno_may_change();
  return result;
}

STEP int scan_text(int fields) { return errno_may_change(), __t2_abstract(EOF, fields); }

#define SCANS(type, bits) \
  STEP void scan_##bits(int result, int field, type *to, wide value) { if (result > field) *to = value; }
SCANS(signed char, 8) SCANS(short, 16) SCANS(int, 32) SCANS(wide, 64)

// The first field that the result does not count may have been stored, or not even accessed.
STEP void scan_bytes(int result, int field, void *to, wide n) {
  if (result < field && field > 0) return;
  if (result > field || n <= __t2_remaining(to) || __t2_abstract(0, 1)) __t2_abstract_bytes(to, n);
}

STEP void scan_word(int result, int field, char *to, wide n) {
  if (result <= field) return;
  __t2_abstract_bytes(to, n);
  to[n] = 0;
}
