#include "base/isa.h"

#include <stdlib.h>
#include <string.h>
#ifdef HAVE_NEON
#include <sys/auxv.h>
#endif

static mv_isa current = MV_ISA_PORTABLE;

const char *mv_isa_name(mv_isa isa)
{
    static const char *const names[MV_ISA_COUNT] = {"portable", "avx2", "avx512bw", "avx512",
                                                    "neon"};
    return names[isa];
}

bool mv_isa_available(mv_isa isa)
{
    switch (isa) {
    case MV_ISA_PORTABLE:
        return true;
#ifdef HAVE_AVX2
    case MV_ISA_AVX2:
        return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#endif
#ifdef HAVE_AVX512BW
    case MV_ISA_AVX512BW:
        return __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
               __builtin_cpu_supports("avx512vl");
#endif
#ifdef HAVE_AVX512
    case MV_ISA_AVX512:
        return __builtin_cpu_supports("avx512vnni") && __builtin_cpu_supports("avx512bw") &&
               __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
#endif
#ifdef HAVE_NEON
    case MV_ISA_NEON:
        return (getauxval(AT_HWCAP) & HWCAP_ASIMDDP) != 0;
#endif
    default:
        return false;
    }
}

mv_status mv_isa_init(void)
{
    const char *wanted = getenv("MAVERICK_KERNEL");
    const bool any = !wanted || !*wanted;
    for (int i = MV_ISA_COUNT - 1; i >= 0; i--) {
        const mv_isa isa = (mv_isa)i;
        if (any ? !mv_isa_available(isa) : strcmp(wanted, mv_isa_name(isa)) != 0)
            continue;
        if (!mv_isa_available(isa))
            return mv_fail(MV_INVALID, "MAVERICK_KERNEL=%s: this processor or build lacks it",
                           wanted);
        current = isa;
        return MV_OK;
    }
    char names[MV_MESSAGE_MAX] = "";
    for (int i = 0; i < MV_ISA_COUNT; i++)
        mv_append_word(names, mv_isa_name((mv_isa)i));
    return mv_fail(MV_INVALID, "MAVERICK_KERNEL=%s: choose from %s", wanted, names);
}

mv_isa mv_isa_current(void)
{
    return current;
}

void mv_isa_select(mv_isa isa)
{
    current = isa;
}
