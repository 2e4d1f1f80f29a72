// The sites of an alignment, with no table stored.
#pragma once

#include <memory>

#include "count/row_source.hpp"

namespace quartetry {

constexpr std::uint8_t kUnknownState = 255;

struct Alignment {
    const std::uint8_t* states;   // [sequence][site].
    std::span<const Taxon> taxa;  // For each sequence.
    std::size_t sites;
};

// It holds no more than `room` bytes, or than about the alignment's own size.
std::shared_ptr<RowSource> site_source(int taxa, const Alignment& alignment, std::size_t room, Pool& pool);

}  // namespace quartetry
