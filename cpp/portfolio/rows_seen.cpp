#include "portfolio/rows_seen.hpp"

#include <array>
#include <bit>

namespace sieve {
namespace {

std::string key_of(const Batch& batch, std::size_t row) {
    std::string key;
    for (const auto& [numbers, ids] : batch.columns) {
        const std::int64_t value = ids.empty() ? numbers[row] : ids[row];
        key.append(std::bit_cast<std::array<char, sizeof value>>(value).data(), sizeof value);
    }
    return key;
}

} // namespace

std::shared_ptr<const Batch> RowsSeen::fresh(const std::shared_ptr<const Batch>& batch,
                                             bool is_first, bool remembers, std::uint64_t most) {
    if (leads_.empty() && !remembers) return batch;
    const std::int64_t step = is_first ? 1 : -1;
    auto kept = std::make_shared<Batch>();
    kept->columns.resize(batch->columns.size());
    for (std::size_t row = 0; row < batch->rows && kept->rows < most; ++row) {
        const auto entry = leads_.try_emplace(key_of(*batch, row), 0).first;
        const bool is_fresh = entry->second * step >= 0;
        if (remembers || !is_fresh) entry->second += step;
        if (entry->second == 0) leads_.erase(entry);
        if (!is_fresh) continue;
        ++kept->rows;
        for (std::size_t index = 0; index < kept->columns.size(); ++index) {
            const auto& [numbers, ids] = batch->columns[index];
            ids.empty() ? kept->columns[index].numbers.push_back(numbers[row])
                        : kept->columns[index].ids.push_back(ids[row]);
        }
    }
    return kept->rows > 0 ? kept : nullptr;
}

void RowsSeen::forget_lead_of(bool is_first) {
    std::erase_if(leads_, [&](const auto& entry) { return (entry.second > 0) == is_first; });
}

} // namespace sieve
