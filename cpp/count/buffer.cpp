#include "count/buffer.hpp"

#include <sys/mman.h>

#include <cstdlib>
#include <memory>
#include <new>
#include <utility>

#include "count/kernels.hpp"

namespace quartetry {

Buffer::Buffer(std::size_t bytes) : bytes_(bytes) {
    constexpr std::size_t kHugePage = std::size_t{2} << 20;
    const std::size_t alignment = bytes >= kHugePage ? kHugePage : kPassAlignment;
    std::size_t room = bytes + alignment;
    data_ = block_ = std::calloc(room, 1);
    if (block_ == nullptr) throw std::bad_alloc();
    std::align(alignment, bytes, data_, room);
#ifdef MADV_HUGEPAGE
    // These arrays are read at random, so small pages would miss the TLB on nearly every row.
    if (bytes >= kHugePage) madvise(data_, bytes, MADV_HUGEPAGE);
#endif
}

Buffer::Buffer(Buffer&& other) noexcept { *this = std::move(other); }

Buffer& Buffer::operator=(Buffer&& other) noexcept {
    std::swap(block_, other.block_);
    std::swap(data_, other.data_);
    std::swap(bytes_, other.bytes_);
    return *this;
}

Buffer::~Buffer() { std::free(block_); }

}  // namespace quartetry
