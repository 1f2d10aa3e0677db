// Lets two searches list the same rows, and passes each on once: from whichever gets there first.
#pragma once

#include <string>
#include <unordered_map>

#include "runtime/sink.hpp"

namespace sieve {

class RowsSeen {
  public:
    // At most `most` of the rows that the other side has not listed, or null. Without `remembers`,
    // the other side will list no more.
    std::shared_ptr<const Batch> fresh(const std::shared_ptr<const Batch>& batch, bool is_first,
                                       bool remembers, std::uint64_t most);

    // Once the other side has stopped, what this one is ahead by no longer matters.
    void forget_lead_of(bool is_first);

  private:
    // Not all slots need be listed, so a row can repeat: how much oftener the first side has had
    // it.
    std::unordered_map<std::string, std::int64_t> leads_;
};

} // namespace sieve
