#include "diffcost.h"
void f(long n,long m){assume(0<=n&&n<=1001);assume(0<=m&&m<=1001);
for(long a=0;a<n;a+=4)for(long b=0;b<m;b+=4){tick(2);for(long i=a;i<a+4&&i<n;i++)for(long j=b;j<b+4&&j<m;j++)tick(1);}
}
