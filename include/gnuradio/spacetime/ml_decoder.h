// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/spacetime/code.h>

#include <functional>

namespace gr::spacetime {

struct decoder_options {
    //! "auto", "sphere", "sphere-plain" or "exhaustive"; all are exact ML.
    std::string method = "auto";
    //! Tree nodes allowed for one codeword; 0 for no limit.
    std::uint64_t node_limit = 0;
    //! One of instruction_sets(), or "auto".
    std::string instruction_set = "auto";
    //! Called every few milliseconds of a long search; throw from it to abandon the call.
    std::function<void()> poll;
};

//! Where to write what each codeword cost. Either array may be null.
struct search_report {
    std::uint64_t* nodes = nullptr;  //!< tree nodes; 0 if a vector kernel settled it
    std::uint8_t* limited = nullptr; //!< 1 if the node limit cut the search short
};

struct decoder_totals {
    std::uint64_t nodes = 0;
    std::uint64_t limited = 0;           //!< codewords whose result may not be ML
    std::uint64_t channels_prepared = 0; //!< channel states that were preprocessed
};

/*!
 * \brief Exact maximum-likelihood decoding of y = h X + n.
 *
 * y is (count, num_rx, block_length) and h is (count, num_rx, num_tx). Calls allocate
 * nothing. A decoder holds working memory: use one for each thread. A zero channel, NaN
 * or infinity gives a valid codeword, and LLRs of 0.
 */
class ml_decoder
{
public:
    ml_decoder(code::sptr code, int num_rx, decoder_options options = {});
    ~ml_decoder();
    ml_decoder(const ml_decoder&) = delete;
    ml_decoder& operator=(const ml_decoder&) = delete;

    //! Writes (count, symbols_per_codeword) symbols.
    void decode(const sample* y,
                const sample* h,
                sample* symbols,
                std::size_t count,
                search_report report = {});

    //! Writes (count, bits_per_codeword) max-log values of ln P(1)/P(0).
    //! noise_variance has one entry a codeword, for a complex sample.
    void llr(const sample* y,
             const sample* h,
             const float* noise_variance,
             float* llrs,
             std::size_t count,
             search_report report = {});

    //! "quaternion", "orthogonal", "general", or the method if that is not "auto".
    std::string kernel() const;
    std::string instruction_set() const;
    const decoder_totals& totals() const;

private:
    class impl;
    std::unique_ptr<impl> d_impl;
};

} // namespace gr::spacetime
