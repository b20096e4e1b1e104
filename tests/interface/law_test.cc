#include <starcell/interface/point.h>
#include <starcell/interface/softening_law.h>

#include "support/cells.h"
#include "support/expect.h"

namespace starcell {
namespace {

using Initiation = Softening::Initiation;
using Failure = Softening::Failure;

std::vector<Softening> all_laws() {
  std::vector<Softening> laws;
  for (const double exponent : {0.0, 2.0})
    for (const Initiation initiation :
         {Initiation::max_stress, Initiation::max_separation, Initiation::quadratic_stress})
      for (const Failure failure :
           {Failure::separation, Failure::further_separation, Failure::energy})
        laws.push_back({{2, 1.5, 1.5}, 1, initiation, {1, 1.2, 1.2}, exponent, failure, 4, 6, 1.7});
  laws.push_back(
      {{2, 1.5, 1}, 0.5, Initiation::max_stress, {1, 1.2, 0.7}, 0, Failure::energy, 4, 6, 1});
  return laws;
}

template <class Traction>
void expect_tangent(const Mat3 &tangent, const Vec3 &separation, const Traction &traction) {
  for (int k = 0; k < 3; ++k) {
    const Vec3 step = 1e-7 * identity()[k];
    expect_near(transpose(tangent)[k],
                (traction(separation + step) - traction(separation - step)) / 2e-7, 1e-5);
  }
}

TEST(CohesiveLaw, TangentsAreDerivativesInEveryState) {
  std::mt19937 random(1);
  for (const Softening &data : all_laws())
    for (int trial = 0; trial < 40; ++trial) {
      const auto law = softening_law(data);
      const CohesiveState before = law->respond(random_vector(random, trial % 2 * 2), {}).state;
      const Vec3 separation = random_vector(random, 0.1 * trial + 0.1);
      const CohesiveResponse response = law->respond(separation, before);
      expect_tangent(response.tangent, separation,
                     [&](const Vec3 &d) { return law->respond(d, before).traction; });
      EXPECT_GE(response.state.damage, before.damage);
    }
}

TEST(CohesiveLaw, DissipatesTheWorkThatItTakesAndTheMixedFractureEnergy) {
  const Vec3 direction = unit({1, 0.6, -0.8});
  for (const Softening &data : all_laws()) {
    const auto law = softening_law(data);
    CohesiveResponse now;
    double work = 0;
    for (int i = 1; i <= 4000; ++i) {
      const Vec3 before = now.traction;
      now = law->respond(0.01 * i * direction, now.state);
      work += 0.005 * dot(before + now.traction, direction);
      ASSERT_NEAR(work, now.state.dissipated + 0.005 * i * dot(now.traction, direction), 2e-4);
    }
    EXPECT_EQ(now.state.damage, 1);
    const double shear = data.stiffness[1] * 0.36 + data.stiffness[2] * 0.64;
    if (data.failure == Failure::energy) {
      EXPECT_NEAR(now.state.dissipated, 4 + 2 * std::pow(shear / (2 + shear), data.mixing_power),
                  1e-12);
    }
  }
}

TEST(CohesiveLaw, SpendsTheToughnessOfItsWholeWorkAndNeverPassesItsStrength) {
  std::mt19937 random(3);
  for (int trial = 0; trial < 30; ++trial) {
    const double shear_stiffness = std::pow(10, 3 + trial % 5), shear_strength = 20 + 3 * trial;
    const auto law = softening_law({{1e5, shear_stiffness, shear_stiffness},
                                    1,
                                    Initiation::quadratic_stress,
                                    {30, shear_strength, shear_strength},
                                    trial % 2 * 2.0,
                                    Failure::energy,
                                    3,
                                    10,
                                    2});
    // Two legs: mostly shear until the point has softened, and then opening until it fails.
    const Vec3 bend = std::uniform_real_distribution<>(1.05, 3)(random) * shear_strength /
                      shear_stiffness * Vec3{0.001, 0.6, 0.8};
    CohesiveResponse now;
    Vec3 separation{}, work{};
    for (int i = 1; i <= 12000; ++i) {
      const Vec3 next =
          i <= 2000 ? i / 2000.0 * bend : bend + Vec3{1e-6 * std::pow(1.0015, i - 2000), 0, 0};
      const CohesiveResponse before = std::exchange(now, law->respond(next, now.state));
      for (int k = 0; k < 3; ++k)
        work[k] += (before.traction[k] + now.traction[k]) / 2 * (next[k] - separation[k]);
      separation = next;
      ASSERT_LE(std::hypot(now.traction[0] / 30,
                           std::hypot(now.traction[1], now.traction[2]) / shear_strength),
                1 + 1e-9);
      ASSERT_GE(now.state.damage, before.state.damage);
    }
    const double total = work[0] + work[1] + work[2];
    EXPECT_EQ(now.state.damage, 1);
    EXPECT_NEAR(now.state.dissipated / total, 1, 0.005) << trial;
    EXPECT_NEAR(total / (3 + 7 * square(1 - work[0] / total)), 1, 0.005) << trial;
  }
}

TEST(CohesiveLaw, FollowsThePapersCycles) {
  const auto law = softening_law({{1e6, 1e6, 1e6},
                                  1,
                                  Initiation::max_separation,
                                  {1e-3, 1e-3, 1e-3},
                                  2,
                                  Failure::separation,
                                  5e-3,
                                  5e-3});
  const CohesiveState opened = law->respond({2e-3, 0, 0}, {}).state;
  EXPECT_NEAR(opened.damage, 0.7275, 5e-5);
  EXPECT_NEAR(law->respond({1e-3, 0, 0}, opened).traction[0], 272.5, 0.05);
  EXPECT_EQ(law->respond({-9e-3, 0, 0}, opened).state.damage, opened.damage);
  EXPECT_EQ(law->respond({-1e-3, 0, 0}, opened).traction[0], -1000);
}

TEST(InterfacePoint, TangentsAreDerivativesWhenOpenStickingOrSliding) {
  std::mt19937 random(2);
  Interface interface;
  interface.law = softening_law(all_laws()[2]);
  int sliding = 0;
  for (int trial = 0; trial < 200; ++trial) {
    const InterfacePoint point{0, 0, 0, 0, unit(random_vector(random, 1)), 1, 0.1, 3};
    const Multipliers multipliers{1, cross(point.normal, random_vector(random, 1)), 3, {}};
    const Vec3 separation = random_vector(random, 1.5);
    PointTangents tangents;
    const PointResponse response =
        respond(interface, point, {}, multipliers, separation, &tangents);
    expect_tangent(tangents.tangent, separation, [&](const Vec3 &d) {
      return respond(interface, point, {}, multipliers, d).traction;
    });
    const Vec3 any = random_vector(random, 1);
    EXPECT_GE(dot(any, tangents.definite * any), 0);
    sliding += response.slips ? 1 : 0;
  }
  EXPECT_TRUE(sliding > 20 && sliding < 180);
}

} // namespace
} // namespace starcell
