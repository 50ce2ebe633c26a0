#include "diffcost.h"
/* A quadratic algorithm. */

void cut_off(int n) {
  assume(0 <= n && n <= 100);
  for (int i = 0; i < n; i++)
    for (int j = 0; j < i; j++)
      tick(1);
}
