#include "core/population/formats/r_objects.hpp"

#include <algorithm>
#include <boost/endian/conversion.hpp>

#include "core/base/error.hpp"

namespace jackpot::formats {
namespace {

constexpr int kMostRNesting = 200;

/// The types that hold no part of a data frame, but must be stepped over.
enum OtherRType : std::uint8_t {
  kClosure = 3,
  kEnvironment = 4,
  kPromise = 5,
  kCall = 6,
  kSpecial = 7,
  kBuiltin = 8,
  kComplex = 15,
  kDots = 17,
  kExpressions = 20,
  kByteCode = 21,
  kPointer = 22,
  kWeakReference = 23,
  kRaw = 24,
  kS4 = 25,
  kCompact = 238,
  kFirstConstant = 241,
  kPersistent = 247,
  kPackage = 248,
  kNamespace = 249,
  kReference = 255,
};

class RScanner {
 public:
  RScanner(std::string_view bytes, const std::string& file) : rest_(bytes), file_(file) {}

  /// Steps over the header, and returns the encoding that it names.
  std::string_view header() {
    take(rest_.starts_with("RDX") ? 7 : 2);
    const std::uint32_t version = word();
    take(8);
    return version == 3 ? take(word()) : "";
  }

  std::vector<RObject> scan() {
    const bool workspace = rest_.starts_with("RDX");
    header();
    RObject top = object(word(), 0);
    if (workspace) return std::move(top.items);
    std::vector<RObject> only;
    only.push_back(std::move(top));
    return only;
  }

 private:
  [[noreturn]] void damaged() const {
    throw InputError("{}: this R file is damaged or cut short", file_);
  }

  std::string_view take(std::size_t count) {
    if (count > rest_.size()) damaged();
    const std::string_view taken = rest_.substr(0, count);
    rest_.remove_prefix(count);
    return taken;
  }

  std::uint32_t word() {
    return boost::endian::load_big_u32(reinterpret_cast<const unsigned char*>(take(4).data()));
  }

  std::string_view characters() {
    const std::uint32_t length = word();
    return take(length == UINT32_MAX ? 0 : length);
  }

  void skip(std::size_t count, int depth) {
    while (count-- > 0) object(word(), depth);
  }

  static bool is_pair(std::uint8_t type) {
    return type == RObject::kPairs || type == kCall || type == kClosure || type == kPromise ||
           type == kDots;
  }

  /// A linked list as items; a last link that is not null is one more item.
  RObject pairs(std::uint32_t flags, int depth) {
    RObject list;
    list.type = RObject::kPairs;
    for (; is_pair(flags); flags = word()) {
      if ((flags & RObject::kHasAttributes) != 0) skip(1, depth);
      const std::string_view tag =
          (flags & RObject::kHasTag) != 0 ? object(word(), depth).bytes : "";
      list.items.push_back(object(word(), depth));
      list.items.back().tag = tag;
    }
    RObject last = object(flags, depth);
    if (last.type != RObject::kNull) list.items.push_back(std::move(last));
    return list;
  }

  void read_elements(RObject& vector, int depth) {
    vector.length = word();
    const char* start = rest_.data();
    if (vector.type == RObject::kStrings) {
      for (std::uint32_t i = 0; i < vector.length; ++i) {
        if ((word() & 0xFF) != RObject::kCharacters) damaged();
        characters();
      }
    } else if (vector.type == RObject::kList || vector.type == kExpressions) {
      for (std::uint32_t i = 0; i < vector.length; ++i)
        vector.items.push_back(object(word(), depth));
    } else {
      const std::size_t width =
          vector.type == kComplex                                                ? 16
          : vector.type == RObject::kReal                                        ? 8
          : vector.type == RObject::kLogical || vector.type == RObject::kInteger ? 4
                                                                                 : 1;
      take(width * vector.length);
    }
    vector.bytes = {start, rest_.data()};
  }

  RObject object(std::uint32_t flags, int depth) {
    RObject result;
    result.type = flags & 0xFF;
    if (++depth > kMostRNesting || result.type == kByteCode) {
      throw InputError(
          "{}: it holds compiled functions or very deep objects. In R, save the data "
          "frame alone, with saveRDS(x, file)",
          file_);
    }
    if (is_pair(result.type)) return pairs(flags, depth);
    switch (result.type) {
      case kReference: {
        const std::size_t index = flags >> 8 != 0 ? flags >> 8 : word();
        if (index == 0 || index > references_.size()) damaged();
        result.bytes = references_[index - 1];
        return result;
      }
      case RObject::kSymbol:
        result.bytes = references_.emplace_back(object(word(), depth).bytes);
        return result;
      case RObject::kCharacters:
        result.bytes = characters();
        return result;
      case kPersistent:
      case kPackage:
      case kNamespace:
        word();
        skip(word(), depth);
        references_.emplace_back();
        return result;
      case kEnvironment:
        word();
        references_.emplace_back();
        skip(4, depth);
        return result;
      case kCompact: {
        const RObject description = object(word(), depth);
        if (description.items.empty()) damaged();
        result.compact_class = description.items[0].bytes;
        result.items.push_back(object(word(), depth));
        result.attributes = object(word(), depth).items;
        return result;
      }
      case kPointer:
      case kWeakReference:
        references_.emplace_back();
        skip(result.type == kPointer ? 2 : 0, depth);
        break;
      case RObject::kLogical:
      case RObject::kInteger:
      case RObject::kReal:
      case RObject::kStrings:
      case RObject::kList:
      case kComplex:
      case kExpressions:
      case kRaw:
      case kSpecial:
      case kBuiltin:
        read_elements(result, depth);
        break;
      default:
        if (result.type != kS4 && result.type < kFirstConstant) damaged();
    }
    if ((flags & RObject::kHasAttributes) != 0) result.attributes = object(word(), depth).items;
    return result;
  }

  std::string_view rest_;
  const std::string& file_;
  /// What later objects may refer back to: symbols' names, and blanks for environments.
  std::vector<std::string_view> references_;
};

}  // namespace

const RObject* RObject::attribute(std::string_view name) const {
  const auto found = std::ranges::find(attributes, name, &RObject::tag);
  return found == attributes.end() ? nullptr : &*found;
}

std::vector<RObject> read_r_objects(std::string_view bytes, const std::string& file) {
  return RScanner(bytes, file).scan();
}

std::string read_r_encoding(std::string_view bytes, const std::string& file) {
  return std::string(RScanner(bytes, file).header());
}

}  // namespace jackpot::formats
