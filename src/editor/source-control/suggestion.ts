import type * as vscode from 'vscode';
import type { LiveNode } from '../../family/live';
import { parentsFirst } from '../../family/walk';
import { suggestMessage } from '../../operations/commit/message';
import { previewCommit, wouldCommit } from '../../operations/commit/preview';

/** The message that a bump puts into the box. It follows what is staged, until the user types over it. */
export class Suggestion {
  private text?: string;
  /** What was staged when the text was last written. */
  private staged?: string;
  private writing = Promise.resolve();

  constructor(
    private readonly root: LiveNode,
    private readonly box: vscode.SourceControlInputBox,
  ) {}

  offer(): Promise<void> {
    return (this.writing = this.writing.then(() => this.write()).catch(() => undefined));
  }

  follow(): void {
    if (!this.text || this.box.value !== this.text) return;
    const staged = parentsFirst(this.root)
      .flatMap(({ changes }) => changes.filter((change) => change.staged))
      .map(({ path, inIndex }) => `${path} ${inIndex?.id ?? ''}`)
      .join();
    if (staged !== this.staged) void this.offer();
    this.staged = staged;
  }

  private async write(): Promise<void> {
    const { root, box } = this;
    if (!root.member) return;
    const parts = await previewCommit(root.member.repository, false);
    const hasStagedPin = parts.some(({ pins }) => pins.some(({ kind }) => kind === 'staged'));
    const text = hasStagedPin && wouldCommit(parts) ? ((await suggestMessage(parts)) ?? '') : '';
    if (box.value === '' || box.value === this.text) box.value = this.text = text;
  }
}
