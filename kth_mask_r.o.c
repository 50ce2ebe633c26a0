#include "diffcost.h"
void f(long n){assume(0<=n&&n<=1000000);
for(long i=0;i<n;i++)if((i&7)==0)tick(9);
}
