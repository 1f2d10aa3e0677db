#include "sets/blocks.hpp"

namespace sieve {

std::vector<Block> to_blocks(Nodes nodes, std::uint32_t words) {
    constexpr std::size_t most_padding = 4, always_padded = 8;
    std::vector<Block> blocks;
    for (const Node node : nodes) {
        if (blocks.empty() || blocks.back().index != node / 64) blocks.push_back({0, node / 64});
        blocks.back().bits |= bit_of(node);
    }
    if (words > always_padded && words > blocks.size() * most_padding) return blocks;
    std::vector<Block> padded(words);
    for (std::uint32_t index = 0; index < words; ++index) padded[index].index = index;
    for (const Block& block : blocks) padded[block.index] = block;
    return padded;
}

const Block* BlockRows::store(const std::vector<Node>& nodes) const {
    const std::vector<Block> blocks = to_blocks(nodes, words_for(nodes_));
    const std::scoped_lock lock(mutex_);
    auto* stored =
        static_cast<Block*>(memory_.allocate((blocks.size() + 1) * sizeof(Block), alignof(Block)));
    stored[0] = {0, static_cast<std::uint32_t>(blocks.size())};
    std::ranges::copy(blocks, stored + 1);
    return stored;
}

} // namespace sieve
