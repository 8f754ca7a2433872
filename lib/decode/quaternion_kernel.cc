// SPDX-License-Identifier: GPL-3.0-or-later
// Searches a small window in every lane, then gathers the lanes whose result is not
// proved best for wider ones. The last window is the box, so the worst case is bounded.
#include "code/labelling.h"
#include "decode/half_classes.h"
#include "decode/vector_kernel.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/quaternion_kernel.cc"
#include <hwy/foreach_target.h>

#include "decode/quaternion_soft-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::spacetime::HWY_NAMESPACE {

//! Codewords that wait for a wider window, packed so that they fill whole vectors.
class waiting_list
{
public:
    std::size_t size() const { return d_size; }
    //! Empties the list. Old entries can be read until new ones reach their place.
    void rewind() { d_size = 0; }

    HWY_INLINE void add(half (&halves)[2], floats codewords, lane_mask chosen)
    {
        for_each_field(halves, d_size, [&](floats& field, float* place) HWY_ATTR {
            hn::CompressStore(field, chosen, df, place);
        });
        d_size += hn::CompressStore(codewords, chosen, df, &d_codewords[d_size]);
    }

    HWY_INLINE floats read(std::size_t at, half (&halves)[2])
    {
        for_each_field(halves, at, [](floats& field, float* place) HWY_ATTR {
            field = hn::LoadU(df, place);
        });
        return hn::LoadU(df, &d_codewords[at]);
    }

    std::size_t codeword(std::size_t at) const
    {
        return static_cast<std::size_t>(d_codewords[at]);
    }

private:
    static constexpr std::size_t capacity = batch_size + 16;

    template <typename Visit>
    HWY_INLINE void for_each_field(half (&halves)[2], std::size_t at, const Visit& visit)
    {
        float* place = &d_fields[at];
        for (half& each : halves) {
            for (floats* field :
                 { &each.target[0], &each.target[1], &each.centre[0], &each.centre[1],
                   &each.pull[0], &each.pull[1], &each.p, &each.q, &each.gamma }) {
                visit(*field, place);
                place += capacity;
            }
        }
    }

    std::vector<float> d_fields =
        std::vector<float>(2 * sizeof(half) / sizeof(floats) * capacity);
    std::vector<float> d_codewords = std::vector<float>(capacity);
    std::size_t d_size = 0;
};

class quaternion_kernel final : public vector_kernel
{
public:
    quaternion_kernel(const kernel_task& task, const quaternion_halves& halves)
        : vector_kernel({ task.code, task.num_rx, task.forms, quaternion_entries(halves),
                          task.target }),
          d_code(task.code),
          d_halves(halves),
          d_classes(task.code.parity(), halves),
          d_out(std::max(dimension, task.code.bits_per_codeword()))
    {
    }

    const char* name() const override { return "quaternion"; }
    bool has_llrs() const override { return true; }

    void decode(const batch& work, sample* symbols) override
    {
        d_code.parity().rank() > 0 ? decode_in_passes<true>(work, as_floats(symbols))
                                   : decode_in_passes<false>(work, as_floats(symbols));
    }

    void llr(const batch& work, const row* noise_variance, float* llrs) override
    {
        const std::size_t bits = d_code.bits_per_codeword();
        for (std::size_t first = 0; first < work.count;
             first += tile_size, ++noise_variance) {
            const std::size_t size = load_tile(work, first);
            for (std::size_t at = 0; at < size; at += lanes) {
                work.leave(first + at, bits_of(quaternion_llrs(
                                           d_code, d_front, d_halves, d_classes,
                                           get(*noise_variance, at), at, d_out.data())));
            }
            d_front.ops().store(d_out.data(), bits, size, llrs + first * bits);
        }
    }

private:
    static constexpr int dimension = 8;
    static constexpr int first_width = 2;

    template <bool Coupled>
    void decode_in_passes(const batch& work, float* symbols)
    {
        first_pass<Coupled>(work, symbols);
        for (const int width : { 4, 8, 16, limits::levels }) {
            // A window of more than half the box seldom pays for itself.
            wider_pass<Coupled>(2 * width > d_code.levels() ? d_code.levels() : width,
                                symbols);
        }
    }

    //! Writes symbols to lanes from `at` of d_out, and returns the lanes proved best.
    template <bool Coupled>
    HWY_INLINE lane_mask search(const half (&halves)[2],
                                const alphabet& box,
                                int width,
                                floats spacing,
                                std::size_t at)
    {
        floats point[2][4];
        const lane_mask proved =
            Coupled ? search_coupled(halves, box, width, d_classes, point)
                    : hn::And(search_free_half(halves[0], box, width, point[0]),
                              search_free_half(halves[1], box, width, point[1]));
        const floats middle = box.top * all(0.5);
        HWY_UNROLL(8)
        for (int i = 0; i < dimension; ++i) {
            put((point[i / 4][i % 4] - middle) * spacing, d_out[d_halves[i / 4][i % 4]],
                at);
        }
        return proved;
    }

    template <bool Coupled>
    void first_pass(const batch& work, float* symbols)
    {
        const alphabet box(d_code.levels());
        const floats spacing = all(2 * d_code.symbol_scale());
        d_waiting.rewind();
        for (std::size_t first = 0; first < work.count; first += tile_size) {
            const std::size_t size = load_tile(work, first);
            for (std::size_t at = 0; at < size; at += lanes) {
                half halves[2];
                const lane_mask unsound = read_halves(d_front, d_halves, box, at, halves);
                const lane_mask proved =
                    search<Coupled>(halves, box, first_width, spacing, at);
                const lane_mask waiting =
                    hn::AndNot(hn::Or(proved, unsound), hn::FirstN(df, size - at));
                work.leave(first + at, bits_of(unsound));
                if (!hn::AllFalse(df, waiting)) {
                    d_waiting.add(halves, hn::Iota(df, static_cast<float>(first + at)),
                                  waiting);
                }
            }
            d_front.ops().store(d_out.data(), dimension, size,
                                symbols + first * dimension);
        }
    }

    template <bool Coupled>
    void wider_pass(int width, float* symbols)
    {
        const alphabet box(d_code.levels());
        const floats spacing = all(2 * d_code.symbol_scale());
        const std::size_t count = d_waiting.size();
        d_waiting.rewind();
        for (std::size_t at = 0; at < count; at += lanes) {
            half halves[2];
            const floats codewords = d_waiting.read(at, halves);
            const lane_mask present = hn::FirstN(df, std::min(lanes, count - at));
            const lane_mask proved = search<Coupled>(halves, box, width, spacing, 0);
            for (std::uint64_t left = bits_of(hn::And(proved, present)); left != 0;
                 left &= left - 1) {
                const int lane = __builtin_ctzll(left);
                float* symbol = symbols + d_waiting.codeword(at + lane) * dimension;
                for (int k = 0; k < dimension; ++k) {
                    symbol[k] = d_out[k].lane[lane];
                }
            }
            d_waiting.add(halves, codewords, hn::AndNot(proved, present));
        }
    }

    const code& d_code;
    quaternion_halves d_halves;
    half_classes d_classes;
    std::vector<row> d_out;
    waiting_list d_waiting;
};

std::unique_ptr<vector_kernel> new_quaternion_kernel(const kernel_task& task,
                                                     const quaternion_halves& halves)
{
    return std::make_unique<quaternion_kernel>(task, halves);
}

} // namespace gr::spacetime::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::spacetime {

HWY_EXPORT(new_quaternion_kernel);

std::unique_ptr<vector_kernel> make_quaternion_kernel(const kernel_task& task)
{
    const auto halves = find_quaternion_halves(task.forms);
    if (!halves || task.code.levels() > limits::levels) {
        return nullptr;
    }
    return SPACETIME_DISPATCH(new_quaternion_kernel, task.target)(task, *halves);
}

} // namespace gr::spacetime
#endif
