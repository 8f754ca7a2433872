// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/front_end.h"
#include "decode/structure.h"

#include <algorithm>

namespace gr::spacetime {

//! The most codewords in one call of a kernel: enough to fill vectors with the few that
//! need a wider search.
constexpr std::size_t batch_size = 16 * tile_size;

//! Outside these, single precision could overflow or lose the channel; such a codeword is
//! left to the double-precision search.
constexpr float least_gain = 1e-30F;
constexpr float greatest_gain = 1e30F;
constexpr float greatest_squared_position = 1e12F;

struct batch {
    const sample* y;
    const sample* h;
    std::size_t count;
    //! Receives the codewords that the kernel leaves to the sphere decoder.
    std::vector<std::uint32_t>& unsettled;
    std::uint64_t* nodes; //!< zero on entry; a kernel that searches a tree counts here

    //! Leaves codeword first + i for each bit i.
    void leave(std::size_t first, std::uint64_t lanes) const
    {
        for (; lanes != 0; lanes &= lanes - 1) {
            const std::size_t codeword = first + __builtin_ctzll(lanes);
            if (codeword < count) {
                unsettled.push_back(static_cast<std::uint32_t>(codeword));
            }
        }
    }
};

/*!
 * \brief Decodes one codeword a vector lane, exactly, over the code's box and checks.
 *
 * A kernel ignores shaping: the best point of the box is ML if it is in the codebook.
 */
class vector_kernel
{
public:
    explicit vector_kernel(front_end front) : d_front(std::move(front)) {}
    virtual ~vector_kernel() = default;

    virtual const char* name() const = 0;
    virtual void decode(const batch& work, sample* symbols) = 0;
    virtual bool has_llrs() const { return false; }
    //! The noise variances are positive, and readable up to a whole number of tiles.
    virtual void
    llr(const batch& /*work*/, const row* /*noise_variance*/, float* /*llrs*/)
    {
    }

    std::uint64_t channels_prepared() const { return d_front.channels_prepared(); }

protected:
    //! Feeds the front end the tile that starts at codeword `first`, and returns its
    //! size.
    std::size_t load_tile(const batch& work, std::size_t first)
    {
        const std::size_t size = std::min(tile_size, work.count - first);
        d_channel_is_new = d_front.load(work.y + first * d_front.y_size(),
                                        work.h + first * d_front.h_size(), size);
        return size;
    }

    front_end d_front;
    bool d_channel_is_new = true;
};

struct kernel_task {
    const spacetime::code& code;
    int num_rx;
    const gram_forms& forms;
    simd_target target;
    std::uint64_t node_limit;
};

// Each returns null unless the code's data has the structure that the kernel needs.
std::unique_ptr<vector_kernel> make_orthogonal_kernel(const kernel_task& task);
std::unique_ptr<vector_kernel> make_quaternion_kernel(const kernel_task& task);
std::unique_ptr<vector_kernel> make_general_kernel(const kernel_task& task);

} // namespace gr::spacetime
