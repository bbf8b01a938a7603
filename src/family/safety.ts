// `.gitmodules` is a stranger's text. Each check says why a value must not be acted on.

const hasControl = (text: string): boolean => /\p{Cc}/u.test(text);
const partsOf = (path: string): string[] => path.split(/[/\\]/);
const isAbsolute = (path: string): boolean => /^([/\\]|[a-z]:)/i.test(path);

export function nameProblem(name: string): string | undefined {
  if (name === '') return 'The name is empty.';
  if (hasControl(name)) return 'The name holds a control character.';
  if (isAbsolute(name) || partsOf(name).some((part) => /^\.*[. ]*$/.test(part))) {
    return `The name '${name}' would lead out of its place in the git directory.`;
  }
  return undefined;
}

export function pathProblem(path: string): string | undefined {
  if (path === '') return 'The path is empty.';
  if (hasControl(path)) return 'The path holds a control character.';
  if (path.startsWith('-')) return `The path '${path}' starts with a dash.`;
  if (isAbsolute(path) || partsOf(path).includes('..'))
    return `The path '${path}' leads out of the work tree.`;
  if (partsOf(path).some((part) => /^(\.git[. ]*|git~1)$/i.test(part)))
    return `The path '${path}' leads into a git directory.`;
  return undefined;
}

export function urlProblem(url: string): string | undefined {
  if (url === '') return 'The URL is empty.';
  if (hasControl(url) || /%0[ad0]/i.test(url)) return 'The URL holds a control character.';
  if (/^(\w+:\/\/)?([^/@]*@)?-/.test(url)) return 'The URL or its host starts with a dash.';
  if (/^(\.\.?[/\\])+[:/]/.test(url)) return 'The relative URL would replace the host of its parent.';
  return undefined;
}

export const updateProblem = (update: string): string | undefined =>
  update.startsWith('!')
    ? 'Its update setting is a command, which is never run from .gitmodules.'
    : undefined;
