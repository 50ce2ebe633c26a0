#include "diffcost.h"
/* Takes four elements at a time, and the remainder by a slower loop. */

void unrolling(int n) {
  assume(0 <= n && n <= 100);
  int i = 0;
  for (; i + 4 <= n; i += 4)
    tick(12);
  for (; i < n; i++)
    tick(5);
}
