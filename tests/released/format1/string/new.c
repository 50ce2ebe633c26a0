#include <string.h>
void report(int);
void f(const char *s) {
  int n = 0;
  while (n < strlen(s)) n++;
  report(n);
}
