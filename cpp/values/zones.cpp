#include "values/zones.hpp"

#include <algorithm>
#include <atomic>
#include <deque>
#include <fstream>
#include <mutex>
#include <sstream>
#include <unordered_map>

#include "base/stop.hpp"

namespace sieve {
namespace {

std::filesystem::path& zone_folder() {
    static std::filesystem::path folder;
    return folder;
}

std::stringstream read_zone_file(const std::string& name) {
    const std::filesystem::path path = zone_folder() / name;
    std::stringstream content;
    if (!(content << std::ifstream(path, std::ios::binary).rdbuf()))
        throw BadInput("cannot read " + path.string() + ". Install the package tzdata again");
    return content;
}

// Only the names that the package lists become paths, and so never a user's text.
class ZoneTable {
  public:
    static ZoneTable& shared() {
        static ZoneTable table;
        return table;
    }

    [[nodiscard]] std::int32_t code(std::string_view name) const {
        const auto found = codes_.find(name);
        return found == codes_.end() ? 0 : found->second;
    }

    [[nodiscard]] std::int32_t loose_code(std::string_view name) const {
        const auto folded = [](char letter) {
            return letter == ' '                    ? '_'
                   : letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a'
                                                    : letter;
        };
        for (const auto& [known, code] : codes_) {
            if (std::ranges::equal(name, known, {}, folded, folded)) return code;
        }
        return 0;
    }

    [[nodiscard]] const std::string& name(std::int32_t code) const {
        return names_.at(static_cast<std::size_t>(code) - 1);
    }

    const ZoneRules& rules(std::int32_t code) {
        auto& slot = rules_.at(static_cast<std::size_t>(code) - 1);
        if (const ZoneRules* known = slot.load(std::memory_order_acquire)) return *known;
        const std::scoped_lock lock(loading_);
        if (slot.load() == nullptr)
            slot.store(&loaded_.emplace_back(read_zone_file("zoneinfo/" + name(code)).str()));
        return *slot.load();
    }

  private:
    ZoneTable() {
        std::stringstream listed = read_zone_file("zones");
        for (std::string name; listed >> name;) {
            if (!is_utc(name)) names_.push_back(name);
        }
        std::ranges::sort(names_);
        std::int32_t code = 0;
        for (const std::string& name : names_) codes_[name] = ++code;
        rules_ = std::vector<std::atomic<const ZoneRules*>>(names_.size());
    }

    std::vector<std::string> names_;
    std::unordered_map<std::string_view, std::int32_t> codes_;
    std::vector<std::atomic<const ZoneRules*>> rules_;
    std::deque<ZoneRules> loaded_;
    std::mutex loading_;
};

} // namespace

void set_zone_folder(std::filesystem::path folder) { zone_folder() = std::move(folder); }

std::int32_t zone_code(std::string_view name) { return ZoneTable::shared().code(name); }

std::int32_t loose_zone_code(std::string_view name) { return ZoneTable::shared().loose_code(name); }

std::string_view zone_name(std::int32_t code) { return ZoneTable::shared().name(code); }

const ZoneRules& zone_rules(std::int32_t code) { return ZoneTable::shared().rules(code); }

} // namespace sieve
