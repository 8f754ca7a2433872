// SPDX-License-Identifier: GPL-3.0-or-later
// A quaternionic code on two levels, with no checks: signs alone, and nothing to divide.
#if defined(SPACETIME_QUATERNION_QPSK_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SPACETIME_QUATERNION_QPSK_INL_H
#undef SPACETIME_QUATERNION_QPSK_INL_H
#else
#define SPACETIME_QUATERNION_QPSK_INL_H
#endif

#include "decode/vector_kernel.h"
#include "simd/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::spacetime::HWY_NAMESPACE {

//! With the outer signs s, a half is best with inner signs those of z_inner - C s / 2,
//! and then gains |that|_1 + z_outer . s. This is the better of s and -s.
struct sign_choice {
    HWY_INLINE sign_choice(const floats (&z)[4], floats pull0, floats pull1, floats along)
    {
        const floats with = hn::Abs(z[0] - pull0) + hn::Abs(z[1] - pull1) + along;
        const floats against = hn::Abs(z[0] + pull0) + hn::Abs(z[1] + pull1) - along;
        gain = hn::Max(with, against);
        flip = hn::And(with - against, hn::SignBit(df));
    }

    floats gain;
    floats flip; //!< the sign bit, where -s is better
};

//! Writes symbols' parts, of magnitude `size`, to lanes from `at`. Returns the unsound
//! lanes.
HWY_INLINE lane_mask decide_signs(const front_end& front,
                                  const quaternion_halves& k,
                                  floats size,
                                  std::size_t at,
                                  row* out)
{
    floats total = all(0);
    HWY_UNROLL(2)
    for (int side = 0; side < 2; ++side) {
        const floats z[4] = { get(front.z(k[side][0]), at), get(front.z(k[side][1]), at),
                              get(front.z(k[side][2]), at),
                              get(front.z(k[side][3]), at) };
        const floats p = get(front.gram(2 + 2 * side), at) * all(0.5);
        const floats m = hn::NegMulAdd(get(front.gram(3 + 2 * side), at), all(0.5), p);
        const floats n = hn::MulAdd(get(front.gram(3 + 2 * side), at), all(0.5), p);
        const sign_choice equal(z, m, n, z[2] + z[3]);
        const sign_choice opposite(z, n, hn::Neg(m), z[2] - z[3]);
        const lane_mask differ = opposite.gain > equal.gain;
        const floats flip = hn::IfThenElse(differ, opposite.flip, equal.flip);
        const floats pull[2] = { hn::IfThenElse(differ, n, m),
                                 hn::IfThenElse(differ, hn::Neg(m), n) };
        for (int i = 0; i < 2; ++i) {
            put(hn::CopySignToAbs(size, z[i] - hn::Xor(pull[i], flip)), out[k[side][i]],
                at);
        }
        put(hn::Xor(size, flip), out[k[side][2]], at);
        put(hn::Xor(hn::IfThenElse(differ, hn::Neg(size), size), flip), out[k[side][3]],
            at);
        total = total + equal.gain;
    }
    const floats gain = get(front.gram(0), at) + get(front.gram(1), at);
    return hn::Not(hn::And(gain > all(least_gain), gain + total < all(greatest_gain)));
}

} // namespace gr::spacetime::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
