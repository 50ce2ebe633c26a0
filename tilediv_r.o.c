#include "diffcost.h"
void f(long n){assume(0<=n&&n<=1000000);
for(long t=0;t<(n+7)/8;t++)for(long i=0;i<8;i++)tick(1);
}
