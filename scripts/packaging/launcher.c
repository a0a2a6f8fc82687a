// bin/jackpot of the portable archive. It is linked statically, and starts the real program under
// the archive's own loader and libraries, so that none of the system's is needed.

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <unistd.h>

enum { kRoom = PATH_MAX + 32, kOwnWords = 5 };

int main(int argc, char** argv) {
  char bin[PATH_MAX];
  // An empty root has no /proc.
  if (realpath("/proc/self/exe", bin) == NULL &&
      realpath((const char*)getauxval(AT_EXECFN), bin) == NULL) {
    perror("error: jackpot cannot find its own folder");
    return 1;
  }
  *strrchr(bin, '/') = '\0';
  // The loader has the program's name, under which the process is then listed.
  char loader[kRoom];
  char program[kRoom];
  snprintf(loader, kRoom, "%s/../lib/jackpot", bin);
  snprintf(program, kRoom, "%s/../lib/jackpot-program", bin);
  char** const words = calloc(argc + kOwnWords, sizeof *words);
  if (words == NULL) return 1;
  // $ORIGIN is the program's folder. Spelt out, a colon in it would cut the path in two.
  char* const own[kOwnWords] = {loader, "--inhibit-cache", "--library-path", "$ORIGIN", program};
  memcpy(words, own, sizeof own);
  memcpy(words + kOwnWords, argv + 1, (argc - 1) * sizeof *words);
  execv(loader, words);
  fprintf(stderr, "error: cannot start %s. Keep the archive's folders together, and link to\n",
          loader);
  perror("bin/jackpot instead of copying it");
  free(words);
  return 1;
}
