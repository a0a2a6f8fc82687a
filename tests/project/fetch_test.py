"""Finding and fetching the small libraries. Every source is a local file or folder."""

import hashlib
import json
import shutil
import unittest

from support import SOURCE, FolderTest, run


class FindOrFetch(FolderTest):
    """A made-up library, whose header tells where it came from."""

    def setUp(self):
        super().setUp()
        self.write("pinned/include/toy.h", '#define ORIGIN "pinned"\nint toy();\n')
        self.write("pinned/toy.cc", '#include "toy.h"\nint toy() { return 0; }\n')
        shutil.make_archive(self.folder / "toy", "gztar", self.folder, "pinned")
        self.archive = self.folder / "toy.tar.gz"
        self.write("project/main.cpp", "#include <toy.h>\n#include <cstdio>\n"
                   "int main() { std::puts(ORIGIN); return toy(); }\n")
        self.write("project/CMakeLists.txt", f"""
            cmake_minimum_required(VERSION 3.22)
            project(User LANGUAGES CXX)
            include({SOURCE}/cmake/Fetch.cmake)
            jackpot_find_or_fetch(Toy TARGET Toy::Toy VERSIONS 3.4 5 URL {self.archive}
              SHA256 {hashlib.sha256(self.archive.read_bytes()).hexdigest()}
              INCLUDE include SOURCES toy.cc)
            add_executable(main main.cpp)
            target_include_directories(main SYSTEM PRIVATE {self.folder}/system/include)
            target_link_libraries(main PRIVATE Toy::Toy)""")

    def configure(self, version, *flags, status=0):
        """With a system's copy that, like Eigen, accepts only its own major version."""
        self.write("system/include/toy.h", '#define ORIGIN "system"\nint toy() { return 0; }\n')
        self.write("system/ToyConfig.cmake", "add_library(Toy::Toy INTERFACE IMPORTED)")
        run("cmake", "-P", self.write("version.cmake", f"""
            include(CMakePackageConfigHelpers)
            write_basic_package_version_file({self.folder}/system/ToyConfigVersion.cmake
              VERSION {version} COMPATIBILITY SameMajorVersion ARCH_INDEPENDENT)"""))
        return run("cmake", "-S", self.folder / "project", "-B", self.folder / "build",
                   f"-DCMAKE_PREFIX_PATH={self.folder}/system", *flags, status=status)

    def origin(self):
        run("cmake", "--build", self.folder / "build")
        return run(self.folder / "build/main").strip()

    def test_a_later_major_version_is_used(self):
        self.configure("5.0.1", "-DJACKPOT_FETCH=ON")
        self.assertEqual(self.origin(), "system")

    def test_too_old_a_version_is_replaced_only_when_asked(self):
        said = self.configure("3.3.9", status=1)
        for advice in ("Toy 3.4 or 5", "-DJACKPOT_FETCH=ON", "-DFETCHCONTENT_SOURCE_DIR_TOY"):
            self.assertIn(advice, said)
        self.configure("3.3.9", "-DJACKPOT_FETCH=ON")
        self.assertEqual(self.origin(), "pinned")

    def test_another_archive_is_refused(self):
        self.archive.write_bytes(self.archive.read_bytes() + b"\0")
        self.assertIn("does not match", self.configure("3.3.9", "-DJACKPOT_FETCH=ON", status=1))

    def test_a_local_folder_serves_without_the_archive(self):
        self.archive.unlink()
        flag = f"-DFETCHCONTENT_SOURCE_DIR_TOY={self.folder}"
        self.assertRegex(self.configure("5", flag, status=1), r"has\s+no\s+folder\s+include")
        self.configure("5", f"{flag}/pinned")
        self.assertEqual(self.origin(), "pinned")


class Jackpot(FolderTest):
    """Only configured: a second build would take minutes."""

    def test_compiles_and_installs_with_every_library_from_a_folder(self):
        flags = []
        for name in ("EIGEN3", "NLOHMANN_JSON", "FMT", "HWY", "CLI11", "RANDOM123", "FASTFLOAT",
                     "UTF8PROC"):
            self.write(f"{name}/include/header.h")
            flags.append(f"-DFETCHCONTENT_SOURCE_DIR_{name}={self.folder / name}")
        self.write("HWY/hwy/targets.cc")
        self.write("HWY/hwy/per_target.cc")
        self.write("UTF8PROC/utf8proc.c")
        built = self.folder / "build"
        run("cmake", "-S", SOURCE, "-B", built, "-DJACKPOT_MPI=OFF", *flags)

        commands = json.loads((built / "compile_commands.json").read_text())
        command = next(one["command"] for one in commands if "unity_frame" in one["file"])
        for flag in flags:
            self.assertIn(f"-isystem {flag.partition('=')[2]}", command)
        self.assertNotIn("find_dependency(", (built / "JackpotConfig.cmake").read_text())
        exported = next(built.glob("CMakeFiles/Export/**/JackpotTargets.cmake")).read_text()
        self.assertIn("FMT_HEADER_ONLY", exported)
        self.assertNotRegex(exported, "fmt::fmt|nlohmann_json::|jackpot_fetched")
        install = (built / "cmake_install.cmake").read_text()
        for name in ("FMT", "NLOHMANN_JSON"):
            self.assertIn(f"{self.folder}/{name}/include/", install)


if __name__ == "__main__":
    unittest.main()
