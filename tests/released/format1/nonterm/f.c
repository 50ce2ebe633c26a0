#include "diffcost.h"
/* Never finishes from x >= 0, though it pays at most 6. */

void nonterm(int x) {
  while (x >= 0) {
    if (x <= 5) {
      tick(1);
    }
    x = x + 1;
  }
}
