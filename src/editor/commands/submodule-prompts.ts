import { redact, Refusal } from '../../base/errors';
import { count } from '../../base/words';
import { checkBranchName } from '../../branches/branches';
import { ignoreModeOf } from '../../family/changes';
import { settingOf, type Submodule, topOf } from '../../family/member';
import { preferenceOf } from '../../family/preferences';
import { absoluteUrl, nameInUrl } from '../../family/urls';
import { isActive } from '../../family/walk';
import type { Checkout } from '../../git/repository';
import type { AddOptions } from '../../operations/submodule/add';
import { checkNewPath } from '../../operations/submodule/destination';
import { checkName, proposeName } from '../../operations/submodule/name';
import type { SubmoduleSettings } from '../../operations/submodule/settings';
import { askOptional, askText, type Option, pick } from '../prompts';

export async function askSetting(submodule: Submodule): Promise<SubmoduleSettings> {
  const title = `Settings of ${submodule.path}`;
  const [url = '', branch, isOn] = [
    submodule.declaration?.url,
    settingOf(submodule, 'branch'),
    isActive(submodule),
  ];
  const [keepAttached, pushCheck] = [
    preferenceOf(submodule, 'keepAttached'),
    preferenceOf(submodule, 'pushCheck'),
  ];
  const oneOf = <T extends string>(what: string, meanings: Record<T, string>): Promise<T> =>
    pick(
      `${title}: ${what}`,
      (Object.keys(meanings) as T[]).map((value) => ({ value, label: value, description: meanings[value] })),
    );
  const toggle = (
    label: string,
    value: boolean,
    change: SubmoduleSettings,
  ): Option<() => SubmoduleSettings> => ({
    label,
    description: value ? 'yes' : 'no',
    detail: `Choose to turn it ${value ? 'off' : 'on'}, for this clone only.`,
    value: () => change,
  });
  const ask = await pick<() => Promise<SubmoduleSettings> | SubmoduleSettings>(title, [
    {
      label: 'URL',
      description: redact(url),
      value: async () => ({
        url: await askText(title, {
          prompt: "The new URL. It may be relative to the parent's.",
          value: redact(url) === url ? url : '',
          check: (text) => absoluteUrl(submodule.parent, text),
        }),
      }),
    },
    {
      label: 'Tracked branch',
      description: branch ?? "the remote's default",
      value: async () => ({
        branch:
          (await askOptional(title, {
            prompt: "A branch, a dot for the parent's branch, or nothing for the remote's default.",
            value: branch,
            check: checkTracked,
          })) ?? '',
      }),
    },
    {
      label: 'Update mode',
      description: settingOf(submodule, 'update') ?? 'checkout',
      value: async () => ({
        update: await oneOf('Update Mode', {
          checkout: 'check out the pin',
          merge: 'merge the pin into your commits',
          rebase: 'rebase your commits onto the pin',
          none: 'leave it alone',
        }),
      }),
    },
    {
      label: 'Ignore mode',
      description: ignoreModeOf(submodule),
      value: async () => ({
        ignore: await oneOf('Ignore Mode', {
          none: 'show everything',
          untracked: 'hide untracked files',
          dirty: 'hide all edits',
          all: 'hide edits and a moved pin',
        }),
      }),
    },
    toggle('Active', isOn, { active: !isOn }),
    toggle('Keep on a branch after updates', keepAttached, { keepAttached: !keepAttached }),
    toggle('Check its pin before a push', pushCheck, { pushCheck: !pushCheck }),
  ]);
  return ask();
}

const checkTracked = (branch: string): unknown => branch === '.' || checkBranchName(branch);

function checkDepth(text: string): void {
  if (!/^[1-9]\d{0,8}$/.test(text)) throw new Refusal('Enter a whole number from 1.');
}

export async function askAddition(top: Checkout, given: Partial<AddOptions>): Promise<AddOptions> {
  const [title, parent] = ['Add Submodule', topOf(top)];
  const url =
    given.url ??
    (await askText(title, {
      prompt: "Its URL. One that starts with ../ counts from this repository's remote.",
      check: (text) => absoluteUrl(parent, text),
    }));
  const path =
    given.path ??
    (await askText(title, {
      prompt: 'The folder to put it in.',
      value: nameInUrl(url),
      check: (text) => checkNewPath(top, text),
    }));
  let options: AddOptions = { ...given, url, path };
  const proposed = await proposeName(parent, await checkNewPath(top, path), url);
  for (;;) {
    const { name = proposed, branch, depth } = options;
    const change = await pick<(() => Promise<Partial<AddOptions>>) | undefined>(title, [
      { label: `Add ${path}`, description: redact(url), icon: 'check', value: undefined },
      {
        label: 'Branch…',
        description: branch ?? "the remote's default",
        icon: 'git-branch',
        value: async () => ({
          branch: await askOptional(title, {
            prompt: 'The branch to check out and track.',
            value: branch,
            check: checkTracked,
          }),
        }),
      },
      {
        label: 'Name…',
        description: name === path ? name : `${name}${options.name ? '' : `, as ${path} is taken`}`,
        icon: 'tag',
        value: async () => ({
          name: await askText(title, {
            prompt: 'Its name in .gitmodules.',
            value: name,
            check: (text) => checkName(parent, text, url),
          }),
        }),
      },
      {
        label: 'Depth…',
        description: depth ? count(depth, 'commit') : 'all history',
        icon: 'history',
        value: async () => ({
          depth:
            Number(
              await askOptional(title, {
                prompt: 'How many commits to download, or nothing for all.',
                check: checkDepth,
              }),
            ) || undefined,
        }),
      },
    ]);
    if (!change) return options;
    options = { ...options, ...(await change()) };
  }
}
