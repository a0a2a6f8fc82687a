# shellcheck shell=bash
# Building for another system or C++ library than the one that Debian's libraries serve. Sourced by
# the scripts, from the checkout's root.

# shellcheck source=scripts/packages.sh
source scripts/packages.sh

foreign_sources=$PWD/build-sources

# download KIND APT_WORD...: runs apt-get in $foreign_sources/KIND, on lists of its own, so that the
# system's stay as they are. KIND is "source", or another architecture than the system's.
download() {
  local apt=$foreign_sources/$1 type=deb-src
  local options=(-qq -o "Dir::Etc::sourcelist=$apt/sources.list" -o "Dir::Etc::sourceparts=$apt/none"
    -o "Dir::State::lists=$apt/lists" -o Dir::Cache::pkgcache= -o Dir::Cache::srcpkgcache=
    -o "APT::Sandbox::User=$(id -un)")
  if [[ $1 != source ]]; then
    type=deb
    options+=(-o "APT::Architecture=$1" -o "APT::Architectures=$1" -o Dir::State::status=/dev/null)
  fi
  if [[ ! -d $apt ]]; then
    mkdir -p "$apt/lists/partial" "$apt/none"
    apt-get indextargets --format "$type \$(REPO_URI) \$(RELEASE) main" 'Origin: Debian' \
      'Identifier: Packages' | sort -u >"$apt/sources.list"
    apt-get "${options[@]}" update || { rm -r "$apt" && return 1; }
  fi
  (cd "$apt" && apt-get "${options[@]}" "${@:2}")
}

# unpack_source PACKAGE: puts a Debian package's upstream source into $foreign_sources/PACKAGE.
unpack_source() {
  [[ ! -d $foreign_sources/$1 ]] || return 0
  download source source --tar-only "$1"
  mkdir "$foreign_sources/$1"
  tar -xf "$foreign_sources/source/$1"_*.orig.tar.*z --strip-components=1 -C "$foreign_sources/$1"
}

# unpack_binary PACKAGE ARCHITECTURE: likewise, into $foreign_sources/PACKAGE-ARCHITECTURE.
unpack_binary() {
  [[ ! -d $foreign_sources/$1-$2 ]] || return 0
  download "$2" download "$1"
  dpkg-deb --extract "$foreign_sources/$2/$1"_*.deb "$foreign_sources/$1-$2"
}

# Sets foreign_flags to CMake's flags for the required libraries. Those that are only headers are
# linked to one by one, since the rest of /usr/include is for this system.
prepare_foreign_libraries() {
  install_packages "${required_packages[@]}" "${fetchable_packages[@]}"
  local headers=$foreign_sources/headers name
  mkdir -p "$headers/include"
  for name in boost CLI fast_float fmt nlohmann Random123 valijson; do
    ln -sfn "/usr/include/$name" "$headers/include/$name"
  done
  unpack_source highway
  unpack_source utf8proc
  foreign_flags=(-G Ninja --log-level=WARNING -DJACKPOT_MPI=OFF -DBoost_NO_BOOST_CMAKE=ON
    "-DBoost_INCLUDE_DIR=$headers/include" -DFETCHCONTENT_SOURCE_DIR_EIGEN3=/usr/include/eigen3
    "-DFETCHCONTENT_SOURCE_DIR_HWY=$foreign_sources/highway"
    "-DFETCHCONTENT_SOURCE_DIR_UTF8PROC=$foreign_sources/utf8proc")
  for name in CLI11 FASTFLOAT FMT NLOHMANN_JSON RANDOM123; do
    foreign_flags+=("-DFETCHCONTENT_SOURCE_DIR_$name=$headers")
  done
}
