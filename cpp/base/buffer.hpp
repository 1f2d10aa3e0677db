// Vectors for large arrays, which do not zero what is about to be overwritten.
#pragma once

#include <sys/mman.h>

#include <memory>
#include <new>
#include <utility>
#include <vector>

namespace sieve {

template <class T, bool HugePages> struct BufferAllocator {
    using value_type = T;
    template <class U> struct rebind {
        using other = BufferAllocator<U, HugePages>;
    };
    static constexpr std::size_t huge_page = 2 << 20;

    BufferAllocator() = default;
    template <class U> explicit BufferAllocator(const BufferAllocator<U, HugePages>&) {}
    bool operator==(const BufferAllocator&) const = default;

    T* allocate(std::size_t count) {
        const std::size_t bytes = count * sizeof(T);
        if (!HugePages || bytes < huge_page) return std::allocator<T>().allocate(count);
        void* memory = ::operator new(bytes, std::align_val_t{huge_page});
#ifdef MADV_HUGEPAGE
        madvise(memory, bytes, MADV_HUGEPAGE);
#endif
        return static_cast<T*>(memory);
    }
    void deallocate(T* memory, std::size_t count) {
        if (!HugePages || count * sizeof(T) < huge_page)
            return std::allocator<T>().deallocate(memory, count);
        ::operator delete(memory, std::align_val_t{huge_page});
    }

    template <class U> void construct(U* place) { ::new (static_cast<void*>(place)) U; }
    template <class U, class First> void construct(U* place, First&& first) {
        ::new (static_cast<void*>(place)) U(std::forward<First>(first));
    }
};

template <class T> using Buffer = std::vector<T, BufferAllocator<T, false>>;
// For an array that is hit at random, which without huge pages mostly waits for address
// translation. In a virtual machine they can be slow to come by, so others do without.
template <class T> using Table = std::vector<T, BufferAllocator<T, true>>;

} // namespace sieve
