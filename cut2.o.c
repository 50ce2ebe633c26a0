#include "diffcost.h"
void f(long n){assume(0<=n&&n<=1000000);
if(n<=10){for(long i=0;i<n;i++)for(long j=0;j<n;j++)tick(1);}else for(long i=0;i<n;i++)tick(12);
}
