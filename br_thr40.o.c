#include "diffcost.h"
void f(long n){assume(1<=n&&n<=100);
for(long i=0;i<n;i++){if(i>0)tick(1);if(i>2)tick(1);if(i>4)tick(1);if(i>6)tick(1);if(i>8)tick(1);if(i>10)tick(1);if(i>12)tick(1);if(i>14)tick(1);if(i>16)tick(1);if(i>18)tick(1);if(i>20)tick(1);if(i>22)tick(1);if(i>24)tick(1);if(i>26)tick(1);if(i>28)tick(1);if(i>30)tick(1);if(i>32)tick(1);if(i>34)tick(1);if(i>36)tick(1);if(i>38)tick(1);if(i>40)tick(1);if(i>42)tick(1);if(i>44)tick(1);if(i>46)tick(1);if(i>48)tick(1);if(i>50)tick(1);if(i>52)tick(1);if(i>54)tick(1);if(i>56)tick(1);if(i>58)tick(1);if(i>60)tick(1);if(i>62)tick(1);if(i>64)tick(1);if(i>66)tick(1);if(i>68)tick(1);if(i>70)tick(1);if(i>72)tick(1);if(i>74)tick(1);if(i>76)tick(1);if(i>78)tick(1);}
}
