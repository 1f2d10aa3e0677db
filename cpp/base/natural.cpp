#include "base/natural.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace sieve {
namespace {

using Double = unsigned __int128;
std::uint64_t low(Double value) { return static_cast<std::uint64_t>(value); }
std::uint64_t high(Double value) { return static_cast<std::uint64_t>(value >> 64U); }

} // namespace

Natural Natural::of_wide(Double value) {
    Natural number(low(value));
    if (high(value) != 0) number.assign({low(value), high(value)});
    return number;
}

std::vector<std::uint64_t> Natural::limbs() const {
    return limbs_.empty() ? std::vector<std::uint64_t>(small_ != 0 ? 1 : 0, small_) : limbs_;
}

double Natural::share_of(const Natural& whole) const {
    // The top two limbs, and the number of bits below them.
    const auto top = [](const Natural& number) {
        const auto& limbs = number.limbs_;
        if (limbs.empty()) return std::pair(static_cast<double>(number.small_), 0);
        const Double value = Double{limbs.back()} << 64U | limbs[limbs.size() - 2];
        return std::pair(static_cast<double>(value), static_cast<int>(limbs.size() - 2) * 64);
    };
    const auto [own, own_bits] = top(*this);
    const auto [other, other_bits] = top(whole);
    return std::ldexp(own / other, own_bits - other_bits);
}

Natural& Natural::assign(std::vector<std::uint64_t> limbs) {
    while (!limbs.empty() && limbs.back() == 0) limbs.pop_back();
    small_ = limbs.empty() ? 0 : limbs[0];
    if (limbs.size() == 1) limbs.clear();
    limbs_ = std::move(limbs);
    return *this;
}

Natural& Natural::add(const Natural& other) {
    std::vector<std::uint64_t> sum = limbs(), more = other.limbs();
    sum.resize(std::max(sum.size(), more.size()) + 1);
    more.resize(sum.size());
    Double carry = 0;
    for (std::size_t place = 0; place < sum.size(); ++place) {
        carry = Double{high(carry)} + sum[place] + more[place];
        sum[place] = low(carry);
    }
    return assign(std::move(sum));
}

Natural& Natural::operator-=(const Natural& other) {
    std::vector<std::uint64_t> rest = limbs(), less = other.limbs();
    rest.resize(std::max(rest.size(), less.size()));
    less.resize(rest.size());
    std::uint64_t borrow = 0;
    for (std::size_t place = 0; place < rest.size(); ++place) {
        const Double difference = Double{rest[place]} - less[place] - borrow;
        rest[place] = low(difference);
        borrow = high(difference) != 0 ? 1 : 0;
    }
    if (borrow != 0) throw std::logic_error("a count came out negative");
    return assign(std::move(rest));
}

Natural& Natural::multiply(const Natural& other) {
    const std::vector<std::uint64_t> left = limbs(), right = other.limbs();
    std::vector<std::uint64_t> product(left.size() + right.size());
    for (std::size_t row = 0; row < left.size(); ++row) {
        Double carry = 0;
        for (std::size_t column = 0; column < right.size(); ++column) {
            carry = Double{left[row]} * right[column] + product[row + column] + high(carry);
            product[row + column] = low(carry);
        }
        product[row + right.size()] = high(carry);
    }
    return assign(std::move(product));
}

Natural& Natural::operator/=(std::uint64_t divisor) {
    std::vector<std::uint64_t> quotient = limbs();
    Double rest = 0;
    for (std::size_t place = quotient.size(); place-- > 0;) {
        rest = rest << 64U | quotient[place];
        quotient[place] = low(rest / divisor);
        rest %= divisor;
    }
    return assign(std::move(quotient));
}

} // namespace sieve
