import assert from 'node:assert/strict';
import { byVersion, isFinished, listReleases } from '../../src/base/versions';

describe('Tags', () => {
  for (const order of [
    'latest v1.2.0-alpha v1.2.0-rc.2 v1.2.0-rc.10 v1.2.0 v1.9 v1.10.0 2.0.0+build.1 v3',
    'boost-1.9.0 boost-1.85.0.beta1 boost-1.85.0.beta2 boost-1.85.0 boost-1.100.0',
    'lib_1_1_1 lib_1_1_1a lib_1_1_1w lib_3_0_0',
    'mp11-1.2.3 mp11-1.2.3.4 mp11-1.2.3.10 mp11-1.03',
  ])
    it(`sort as ${order}`, () => assert.equal(order.split(' ').reverse().sort(byVersion).join(' '), order));

  it('are pre-releases by their suffix', () => {
    const names = 'v1.0 v1.0rc1 1.0.0.RELEASE V_9_6_P1 v2.0.0-beta v2.0.0-0 go1.21.0 v1.0.0.dev0 stable';
    assert.deepEqual(names.split(' ').filter(isFinished), ['v1.0', '1.0.0.RELEASE', 'V_9_6_P1', 'go1.21.0']);
  });

  it("are releases if they have the project's prefix, or none", () => {
    const names = 'v2.0 release-1.0 release-1.1 plugin-9.0 nightly-2024.1 nightly-2024.2 nightly-2024.3 old';
    assert.deepEqual(listReleases(names.split(' ')), ['release-1.0', 'release-1.1', 'v2.0']);
  });

  it('stay one series through a change of spelling, but not with dates among them', () => {
    const newestOf = (names) => listReleases(names.split(' ')).at(-1);
    assert.deepEqual(
      ['Lib_1_1_1u Lib_1_1_1v lib-3.0.0', 'v1.0 v2.0 2019.01.05 v20200101', 'v1.0 2023.1 2024.1'].map(
        newestOf,
      ),
      ['lib-3.0.0', 'v2.0', '2024.1'],
    );
  });
});
