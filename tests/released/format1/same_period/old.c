#include "diffcost.h"
/* Flushes in every fifth round, by a remainder. */

void same_period(int n) {
  assume(0 <= n && n <= 100);
  for (int i = 1; i <= n; i++)
    if (i % 5 == 0)
      tick(7);
}
