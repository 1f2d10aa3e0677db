// Zeroed memory whose pages cost nothing until they are touched.
#pragma once

#include <sys/mman.h>

#include <cstdlib>
#include <memory>
#include <new>

namespace sieve {

template <class T> class LazyArray {
  public:
    explicit LazyArray(std::size_t size) : data_(nullptr, Release{(size + 1) * sizeof(T)}) {
        const std::size_t bytes = data_.get_deleter().bytes;
        void* memory = bytes < fewest_mapped_bytes ? std::calloc(bytes, 1)
                                                   : mmap(nullptr, bytes, PROT_READ | PROT_WRITE,
                                                          MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (memory == nullptr || memory == MAP_FAILED) throw std::bad_alloc();
        data_.reset(static_cast<T*>(memory));
    }
    T& operator[](std::size_t index) const { return data_.get()[index]; }

  private:
    // calloc clears memory that it reuses, up to 32 MB. From here on that costs more than faults.
    static constexpr std::size_t fewest_mapped_bytes = 1 << 20;

    struct Release {
        std::size_t bytes;
        void operator()(T* data) const {
            if (bytes < fewest_mapped_bytes) return std::free(static_cast<void*>(data));
            munmap(static_cast<void*>(data), bytes);
        }
    };
    std::unique_ptr<T, Release> data_;
};

} // namespace sieve
