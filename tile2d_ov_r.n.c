#include "diffcost.h"
void f(long n,long m){assume(0<=n&&n<=1001);assume(0<=m&&m<=1001);
for(long i=0;i<n;i++)for(long j=0;j<m;j++)tick(1);
}
