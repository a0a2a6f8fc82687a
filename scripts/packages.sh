# shellcheck shell=bash
# The Debian packages that Jackpot uses, and how to get the missing ones. Sourced by the scripts.

# shellcheck disable=SC2034
build_packages=(g++ cmake ninja-build libeigen3-dev libboost-dev nlohmann-json3-dev libcli11-dev
  libfmt-dev libhwy-dev librandom123-dev libssl-dev libunistring-dev)
# Without these Jackpot still builds, with no MPI and no statistical file formats.
# shellcheck disable=SC2034
optional_packages=(libopenmpi-dev openmpi-bin librdata-dev libreadstat-dev zlib1g-dev libbz2-dev
  liblzma-dev libzip-dev libpugixml-dev)

# install_packages NAME...: installs those that are missing. Where it cannot, it says what is
# needed and fails, and the caller may still find the libraries elsewhere.
install_packages() {
  if ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
    echo "This is not a Debian system. Jackpot needs the equivalents of: $*" >&2
    return 1
  fi
  local name missing=() as_root=()
  for name in "$@"; do
    [[ $(dpkg-query -W -f='${db:Status-Status}' "$name" 2>/dev/null) == installed* ]] ||
      missing+=("$name")
  done
  ((${#missing[@]})) || return 0
  if ((EUID != 0)); then
    as_root=(sudo)
    [[ -t 0 ]] || as_root+=(--non-interactive)
  fi
  echo "Installing: ${missing[*]}" >&2
  if "${as_root[@]}" apt-get update -qq >&2 &&
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
      apt-get install -qq -y --no-install-recommends "${missing[@]}" >/dev/null; then
    return 0
  fi
  echo "Could not install them. An administrator can, with: apt-get install ${missing[*]}" >&2
  return 1
}
