// A coroutine that yields values one at a time, until std::generator comes with C++23.
#pragma once

#include <coroutine>
#include <utility>

namespace sieve {

template <class T> class Generator {
  public:
    struct promise_type {
        T value{};

        Generator get_return_object() { return Generator(Handle::from_promise(*this)); }
        std::suspend_always initial_suspend() { return {}; }
        std::suspend_always final_suspend() noexcept { return {}; }
        std::suspend_always yield_value(T next) { return value = next, std::suspend_always(); }
        void return_void() {}
        void unhandled_exception() { throw; }
    };

    Generator() = default;
    Generator(Generator&& other) noexcept : handle_(std::exchange(other.handle_, {})) {}
    Generator& operator=(Generator&& other) noexcept {
        std::swap(handle_, other.handle_);
        return *this;
    }
    ~Generator() {
        if (handle_) handle_.destroy();
    }

    // False at the end, after which it must not be called.
    bool next() {
        handle_.resume();
        return !handle_.done();
    }
    [[nodiscard]] T value() const { return handle_.promise().value; }

  private:
    using Handle = std::coroutine_handle<promise_type>;
    explicit Generator(Handle handle) : handle_(handle) {}

    Handle handle_;
};

} // namespace sieve
