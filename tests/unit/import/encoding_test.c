#include <math.h>

#include "../harness.h"
#include "import/encoding.h"

/* A finite value of a format with these field widths, by the definition. */
static double by_definition(unsigned bits, unsigned exponent_bits, unsigned fraction_bits)
{
    const int bias = (1 << (exponent_bits - 1)) - 1;
    const int exponent = (int)(bits >> fraction_bits & ((1u << exponent_bits) - 1));
    const double fraction = ldexp(bits & ((1u << fraction_bits) - 1), -(int)fraction_bits);
    const double value =
        exponent ? ldexp(1 + fraction, exponent - bias) : ldexp(fraction, 1 - bias);
    return bits >> (exponent_bits + fraction_bits) ? -value : value;
}

static float decode(const char *name, unsigned bits)
{
    const uint8_t bytes[] = {(uint8_t)bits, (uint8_t)(bits >> 8)};
    float value;
    mv_tensor_encoding_find(name)->decode(&value, bytes, 1);
    return value;
}

TEST(every_f16)
{
    for (unsigned bits = 0; bits < 1 << 16; bits++) {
        const float value = decode("F16", bits);
        if ((bits & 0x7c00) != 0x7c00)
            REQUIRE(value == by_definition(bits, 5, 10));
        else
            REQUIRE(bits & 0x3ff ? isnan(value) : isinf(value));
    }
}

TEST(every_e4m3)
{
    for (unsigned bits = 0; bits < 1 << 8; bits++) {
        const float value = decode("F8_E4M3", bits);
        CU_ASSERT((bits & 0x7f) == 0x7f ? isnan(value) : value == by_definition(bits, 4, 3));
    }
    CU_ASSERT(decode("F8_E4M3", 0x7e) == 448);
}
