// SPDX-License-Identifier: GPL-3.0-or-later
// For any code: factors G and finds the Babai point in every lane, accepts the lanes
// where no other branch could be closer, and searches the tree of each of the rest.
#include "decode/search_tree.h"
#include "decode/vector_kernel.h"

#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/general_kernel.cc"
#include <hwy/foreach_target.h>

#include "simd/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::spacetime::HWY_NAMESPACE {

class general_kernel final : public vector_kernel
{
public:
    general_kernel(const kernel_task& task, front_end front)
        : vector_kernel(std::move(front)),
          d_code(task.code),
          d_depth(task.code.dimension()),
          d_patience(std::min<std::uint64_t>(32 * d_depth, task.node_limit - 1) + 1),
          d_tree(d_depth, task.code.levels()),
          d_squares(d_depth * (d_depth + 1) / 2),
          d_inverses(d_depth),
          d_centres(d_depth),
          d_point(d_depth)
    {
        std::iota(d_tree.order.begin(), d_tree.order.end(), 0);
        d_tree.checks = task.code.parity().schedule();
    }

    const char* name() const override { return "general"; }

    void decode(const batch& work, sample* symbols) override
    {
        const floats middle = all(d_tree.middle);
        const floats spacing = all(2 * d_code.symbol_scale());
        for (std::size_t first = 0; first < work.count; first += tile_size) {
            const std::size_t size = load_tile(work, first);
            if (d_channel_is_new) {
                factor();
            }
            for (std::size_t at = 0; at < size; at += lanes) {
                const std::uint64_t present =
                    bits_of(hn::FirstN(df, std::min(lanes, size - at)));
                const auto [proved, sound] = round_in_turn(at);
                std::uint64_t unsettled = present & ~sound;
                for (std::uint64_t left = present & sound & ~proved; left != 0;
                     left &= left - 1) {
                    const int lane = __builtin_ctzll(left);
                    unsettled |=
                        search(at + lane, work.nodes[first + at + lane]) ? 0 : bit(lane);
                }
                work.leave(first + at, unsettled);
                for (row& level : d_point) {
                    put((get(level, at) - middle) * spacing, level, at);
                }
            }
            d_front.ops().store(d_point.data(), d_depth, size,
                                as_floats(symbols) + first * d_depth);
        }
    }

private:
    //! The place of (i, j >= i) in the upper triangle.
    int entry(int i, int j) const { return i * d_depth - i * (i + 1) / 2 + j; }

    //! matrix::complete_squares, in every lane.
    void factor()
    {
        for (std::size_t at = 0; at < tile_size; at += lanes) {
            lane_mask sound = hn::FirstN(df, lanes);
            for (int i = 0; i < d_depth; ++i) {
                floats scaled[limits::dimension];
                for (int k = 0; k < i; ++k) {
                    scaled[k] =
                        get(d_squares[entry(k, i)], at) * get(d_squares[entry(k, k)], at);
                }
                floats inverse = all(1);
                for (int j = i; j < d_depth; ++j) {
                    const floats original = get(d_front.gram(entry(i, j)), at);
                    floats value = original;
                    for (int k = 0; k < i; ++k) {
                        value = hn::NegMulAdd(scaled[k], get(d_squares[entry(k, j)], at),
                                              value);
                    }
                    put(value * inverse, d_squares[entry(i, j)], at);
                    if (j == i) {
                        // A pivot that is mostly rounding means a lattice too near
                        // collapse.
                        const floats least =
                            hn::MulAdd(original, all(1e-4), all(least_gain));
                        sound = hn::And(
                            sound, hn::And(value > least, original < all(greatest_gain)));
                        inverse = all(1) / value;
                        put(inverse, d_inverses[i], at);
                    }
                }
            }
            put(hn::IfThenElseZero(sound, all(1)), d_factored, at);
        }
    }

    //! Leaves the Babai point in d_point. Returns the lanes where it is proved best, and
    //! those that single precision can decide.
    std::pair<std::uint64_t, std::uint64_t> round_in_turn(std::size_t at)
    {
        floats x[limits::dimension];
        floats squares = all(0);
        for (int i = 0; i < d_depth; ++i) {
            x[i] = get(d_front.z(i), at);
            for (int k = 0; k < i; ++k) {
                x[i] = hn::NegMulAdd(get(d_squares[entry(k, i)], at), x[k], x[i]);
            }
            const floats centre = x[i] * get(d_inverses[i], at);
            squares = hn::MulAdd(centre, centre, squares);
            put(centre, d_centres[i], at);
        }
        const floats middle = all(d_tree.middle);
        const floats top = all(d_tree.levels - 1);
        floats cost = all(0);
        floats least_other = all(HUGE_VALF);
        for (int i = d_depth - 1; i >= 0; --i) {
            floats target = get(d_centres[i], at) + middle;
            for (int j = d_depth - 1; j > i; --j) {
                target = hn::NegMulAdd(get(d_squares[entry(i, j)], at), x[j], target);
            }
            floats q = nearest(target, top);
            floats step = all(1);
            if (d_tree.checks[i] != 0) {
                floats sum = all(0);
                for (std::uint64_t left = d_tree.checks[i] & ~bit(i); left != 0;
                     left &= left - 1) {
                    sum = sum + get(d_point[__builtin_ctzll(left)], at);
                }
                const floats parity = parity_of(sum);
                step = all(2);
                q = hn::MulAdd(nearest((target - parity) * all(0.5),
                                       hn::Floor((top - parity) * all(0.5))),
                               step, parity);
            }
            const floats weight = get(d_squares[entry(i, i)], at);
            const floats error = target - q;
            const floats up =
                hn::IfThenElse(q + step > top, all(HUGE_VALF), hn::Abs(error - step));
            const floats down =
                hn::IfThenElse(q < step, all(HUGE_VALF), hn::Abs(error + step));
            const floats other = hn::Min(up, down);
            least_other = hn::Min(least_other, hn::MulAdd(weight * other, other, cost));
            cost = hn::MulAdd(weight * error, error, cost);
            x[i] = q - middle;
            put(q, d_point[i], at);
        }
        put(cost, d_cost, at);
        const lane_mask sound =
            hn::And(hn::And(get(d_factored, at) > all(0), cost < all(HUGE_VALF)),
                    squares < all(greatest_squared_position));
        return { bits_of(cost <= least_other), bits_of(sound) };
    }

    //! Improves one lane's point. False if that takes long enough to need a better tree.
    bool search(std::size_t lane, std::uint64_t& nodes)
    {
        per_coordinate<coordinate> point;
        const row* square = d_squares.data();
        for (int i = 0; i < d_depth; ++i) {
            for (int j = i; j < d_depth; ++j) {
                d_tree.squares[i][j] = square++->lane[lane];
            }
            d_tree.centre[i] = d_centres[i].lane[lane];
            point[i] = static_cast<coordinate>(d_point[i].lane[lane]);
        }
        closest_point closest{ d_tree, point.data(), d_cost.lane[lane] };
        node_budget budget;
        budget.allow(d_patience);
        const bool finished = walk(d_tree, closest, budget);
        nodes = budget.spent();
        for (int i = 0; i < d_depth; ++i) {
            d_point[i].lane[lane] = point[i];
        }
        return finished;
    }

    const code& d_code;
    int d_depth;
    std::uint64_t d_patience;
    search_tree d_tree;
    std::vector<row> d_squares;
    std::vector<row> d_inverses;
    std::vector<row> d_centres;
    std::vector<row> d_point;
    row d_factored{};
    row d_cost{};
};

std::unique_ptr<vector_kernel> new_general_kernel(const kernel_task& task,
                                                  front_end front)
{
    return std::make_unique<general_kernel>(task, std::move(front));
}

} // namespace gr::spacetime::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::spacetime {

HWY_EXPORT(new_general_kernel);

std::unique_ptr<vector_kernel> make_general_kernel(const kernel_task& task)
{
    std::vector<front_end::entry> triangle;
    for (int k = 0; k < task.code.dimension(); ++k) {
        for (int l = k; l < task.code.dimension(); ++l) {
            triangle.emplace_back(k, l);
        }
    }
    return SPACETIME_DISPATCH(new_general_kernel, task.target)(
        task, { task.code, task.num_rx, task.forms, triangle, task.target });
}

} // namespace gr::spacetime
#endif
