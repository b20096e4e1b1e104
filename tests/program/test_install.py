import json
import shutil

import pytest
from conftest import BUILD, RELEASE_1, SOURCE, Program, shell
from pytest import approx

CMAKE = ["cmake", "-GNinja", "-DCMAKE_CXX_COMPILER_LAUNCHER=ccache"]


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """Installed and then moved, so that no path can lead back."""
    folder = tmp_path_factory.mktemp("installed")
    shell("cmake", "--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "prefix")


@pytest.fixture(params=["installed", "first release"])
def samples(request, prefix):
    return prefix / "share/starcell/doc" if request.param == "installed" else RELEASE_1


def build_copy(prefix, sample, folder):
    shutil.copytree(sample, folder, dirs_exist_ok=True)
    shell(*CMAKE, "-B", "build", f"-DCMAKE_PREFIX_PATH={prefix}", "-DCMAKE_CXX_FLAGS_RELEASE=",
          cwd=folder)
    shell("cmake", "--build", "build", cwd=folder)


def test_the_installed_program_uses_nothing_of_the_checkout(prefix, tmp_path):
    program = prefix / "bin/starcell"
    assert str(BUILD) not in shell("ldd", program)
    version = shell(program, "--version")
    assert all(name in version for name in ("deal.II 9", "p4est 2", "PETSc 3", "Trilinos 1", "SIMD"))
    shell(program, "run", prefix / "share/starcell/prm/patch_test.prm", cwd=tmp_path)
    assert (tmp_path / "patch_test-results/report.html").stat().st_size > 500000
    assert (prefix / "share/starcell/abaqus_bridge/starcell_uel.cpp").exists()


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_the_installed_program_loads_dealii_for_a_large_octree_only(prefix, tmp_path, ranks):
    """The body is a block of 32 cells at the far end of a long and empty box."""
    for length, is_loaded in ((64, False), (17000, True)):
        (tmp_path / "long.prm").write_text(f"""
            subsection Mesh
              set Source = box
              set Size = {length}, 17, 17
              set Cells = {length}, 17, 17
              set Label = x > {length - 4} && y < 4 && z < 2
            end
            subsection Material m
              set Young's modulus = 1
              set Poisson's ratio = 0
            end""")
        log = shell("mpirun", "-np", ranks, "env", "LD_DEBUG=libs", prefix / "bin/starcell", "mesh", "long.prm",
                    "--output", "out", cwd=tmp_path)
        assert ("libstarcell_octree_dealii" in log) == is_loaded and str(BUILD) not in log
        assert Program(tmp_path).summary()["mesh"]["cells"] == 32


def test_the_tutorial_passes_its_patch_test(prefix, samples, tmp_path):
    build_copy(prefix, samples / "tutorial", tmp_path)
    for ranks in (1, 3):
        assert "Patch test passed" in shell("mpirun", "-np", ranks, "build/tutorial", cwd=tmp_path)


def test_a_plugin_of_each_kind_built_outside_the_tree(prefix, samples, tmp_path):
    build_copy(prefix, samples / "plugin", tmp_path)
    shell(prefix / "bin/starcell", "run", "example.prm", "--output", "out", cwd=tmp_path)
    step = Program(tmp_path).summary()["steps"][0]
    assert step["displacement_max"][2] == approx(1 / 250 + 1 / 500, rel=1e-6)
    assert [cycle["cells"] for cycle in step["cycles"]] == [64, 512]
    if samples == RELEASE_1:
        stored = json.loads((samples / "fingerprints.json").read_text())
        assert Program(tmp_path).summary()["fingerprint"] == stored["plugin"]


def test_the_debian_package_names_its_dependencies(tmp_path):
    shell("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", tmp_path,
          "-D", "CPACK_DEBIAN_COMPRESSION_TYPE=gzip")
    (package,) = tmp_path.glob("*.deb")
    depends = shell("dpkg-deb", "--field", package, "Depends")
    assert all(name in depends for name in ("libdeal.ii", "libpetsc", "libslepc", "openmpi-bin"))
    assert "./usr/bin/starcell" in shell("dpkg-deb", "--contents", package)


def test_a_project_takes_starcell_by_fetchcontent(tmp_path):
    origin = tmp_path / "origin"
    shutil.copytree(SOURCE, origin, ignore=shutil.ignore_patterns(".git", "build*", "*results"))
    for command in ("init -q -b main", "add .", "-c user.name=test -c user.email= commit -qm all"):
        shell("git", *command.split(), cwd=origin)
    (tmp_path / "CMakeLists.txt").write_text(f"""
        cmake_minimum_required(VERSION 3.22)
        project(User C CXX)
        include(FetchContent)
        FetchContent_Declare(starcell GIT_REPOSITORY "file://{origin}" GIT_TAG main)
        FetchContent_MakeAvailable(starcell)
        add_executable(user user.cc)
        target_link_libraries(user PRIVATE Starcell::element)""")
    (tmp_path / "user.cc").write_text("""#include <starcell/element/elasticity.h>
        int main() { return starcell::isotropic_elasticity(5, 0.25)[3][3]; }""")
    shell(*CMAKE, "-B", "build", cwd=tmp_path)
    shell("cmake", "--build", "build", "--target", "user", cwd=tmp_path)
    shell(tmp_path / "build/user", status=2)


def test_the_bridge_configures_with_only_a_compiler(tmp_path):
    shell(*CMAKE, "-S", SOURCE / "abaqus_bridge", "-B", tmp_path, "-DCMAKE_CXX_FLAGS_RELEASE=")
    shell("cmake", "--build", tmp_path)
    assert "MPI" not in (tmp_path / "CMakeCache.txt").read_text().replace("COMPIL", "")
    for product in ("libstarcell_uel.so", "libstarcell_uel_static.a", "starcell_uel.cpp"):
        assert (tmp_path / product).exists()
