// A vector that does not zero what is about to be overwritten.
#pragma once

#include <memory>
#include <utility>
#include <vector>

namespace sieve {

template <class T> struct UninitialisedAllocator : std::allocator<T> {
    template <class U> struct rebind {
        using other = UninitialisedAllocator<U>;
    };
    template <class U> void construct(U* place) { ::new (static_cast<void*>(place)) U; }
    template <class U, class First> void construct(U* place, First&& first) {
        ::new (static_cast<void*>(place)) U(std::forward<First>(first));
    }
};

template <class T> using Buffer = std::vector<T, UninitialisedAllocator<T>>;

} // namespace sieve
