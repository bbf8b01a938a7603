import assert from 'node:assert/strict';
import { join } from 'node:path';
import type { Locator, Page } from 'playwright-core';
import { projectRoot } from '../../scripts/bundle';
import { eventually } from '../support/wait';

const exactly = (text: string) =>
  new RegExp(`^\\s*${text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&').replaceAll(' ', '\\s')}\\s*$`);

/** What a person can do with an editor window. */
export class Window {
  private lastRowClick?: () => Promise<void>;

  constructor(readonly page: Page) {
    page.setDefaultTimeout(60_000);
    // It ends when the page closes.
    this.clickAgainWhenAsked().catch(() => undefined);
  }

  /** The editor loses the row of a click that comes while it redraws, and the extension says so. */
  private async clickAgainWhenAsked() {
    for (const request = this.notification('Click it again'); ;) {
      await request.waitFor({ timeout: 0 });
      if (!this.lastRowClick) return;
      await request.hover();
      await request.getByRole('button', { name: 'Clear Notification' }).click();
      await request.waitFor({ state: 'detached' });
      await this.lastRowClick();
    }
  }

  async showTree() {
    await this.page.locator('.activitybar [aria-label^="Superproject"]').first().click();
    await this.page.locator('.sidebar h2', { hasText: 'Superproject' }).waitFor();

    await this.page.mouse.move(25, 480);
  }

  row(label: string, description?: string | RegExp) {
    const rows = this.page
      .locator('.sidebar .monaco-list-row, .part.panel .monaco-list-row')
      .filter({ has: this.page.locator('.label-name', { hasText: exactly(label) }) });
    return (description ? rows.filter({ hasText: description }) : rows).last();
  }

  /** Opens each of these rows but the last, until that one shows. The editor drops a click on a row that it is redrawing. */
  async reveal(...labels: string[]) {
    await eventually(async () => {
      for (const row of labels.slice(0, -1).map((label) => this.row(label))) {
        if ((await row.getAttribute('aria-expanded', { timeout: 3000 })) === 'false')
          await row.locator('.monaco-tl-twistie').click({ timeout: 3000 });
      }
      await this.row(labels.at(-1)).waitFor({ timeout: 3000 });
    });
  }

  /** Clicks one of the buttons that a row shows under the pointer. */
  async button(row: Locator, title: string) {
    this.lastRowClick = () => this.button(row, title);
    await eventually(async () => {
      await row.hover();
      await row.locator(`.action-label[aria-label^="${title}"]`).click({ timeout: 2000 });
    });
  }

  async viewButton(title: string) {
    const pane = this.page.locator('.sidebar .pane').first();
    await this.button(pane.locator('.pane-header'), title);
  }

  async menu(target: Locator, ...path: string[]) {
    this.lastRowClick = () => this.menu(target, ...path);
    await target.click({ button: 'right' });
    for (const title of path.slice(0, -1)) await this.menuItem(title).hover();
    await this.chooseInMenu(path.at(-1));
  }

  menuItem(title: string) {
    return this.page
      .locator('.monaco-menu .action-menu-item')
      .filter({ has: this.page.locator('.action-label', { hasText: exactly(title) }) })
      .last();
  }

  async chooseInMenu(title: string) {
    const item = this.menuItem(title);
    await item.hover();
    // A menu ignores a click in its first moments, lest the one that opened it choose an item.
    await eventually(
      async () => (await item.click({ timeout: 1000 }).catch(() => undefined), !(await item.isVisible())),
    );
  }

  async command(title: string) {
    await this.page.keyboard.press('F1');
    await this.quickInput.locator('input[type=text]').fill(`>${title}`);
    await this.option(title).click();
  }

  /** Takes a job from the palette, and then one of its variants. */
  async job(job: string, variant: string) {
    await this.command(`Superproject: ${job}`);
    await this.quickInput.locator('.quick-input-title', { hasText: job }).waitFor();
    await this.quickInput.locator('.monaco-list-row .label-name', { hasText: exactly(variant) }).click();
  }

  async jobByKeys(job: string, variant: string, title = job) {
    await this.commandByKeys(`Superproject: ${job}`);
    await this.quickInput.locator('.quick-input-title', { hasText: title }).waitFor();
    await this.type(title, variant);
    await this.quickInput.locator('.monaco-list-row.focused', { hasText: variant }).waitFor();
    await this.page.keyboard.press('Enter');
  }

  async showSourceControl() {
    await this.page.locator('.activitybar [aria-label^="Source Control"]').first().click();
    await this.page.locator('.sidebar h2', { hasText: 'Source Control' }).waitFor();
    await this.page.mouse.move(25, 480);
  }

  async commandByKeys(title: string) {
    await this.page.keyboard.press('F1');
    await this.quickInput.locator('input[type=text]').fill(`>${title}`);
    await this.quickInput.locator('.monaco-list-row.focused', { hasText: title }).waitFor();
    await this.page.keyboard.press('Enter');
  }

  get quickInput() {
    return this.page.locator('.quick-input-widget:visible');
  }

  /** Waits for the prompt that shows `words`, and types into it. */
  async type(words: string, text: string) {
    await this.quickInput
      .filter({ hasText: words })
      .locator('input[type=text], input[type=password]')
      .fill(text);
  }

  async answer(words: string, text: string) {
    await this.type(words, text);
    await this.page.keyboard.press('Enter');
  }

  option(text: string | RegExp) {
    return this.quickInput.locator('.monaco-list-row', { hasText: text }).first();
  }

  async confirmList() {
    await this.quickInput.getByRole('button', { name: 'OK' }).click();
  }

  lenses(title: string) {
    return this.page.locator('.codelens-decoration a:visible', { hasText: exactly(title) });
  }

  /** The lenses of that title, once there are so many, from the top down. */
  async lens(title: string, at: number, total: number) {
    return eventually(async () => {
      const all = await this.lenses(title).all();
      assert.equal(all.length, total, `"${title}" lenses`);
      const tops = await Promise.all(all.map(async (lens) => (await lens.boundingBox({ timeout: 1000 })).y));
      return all[tops.indexOf(tops.toSorted((a, b) => a - b)[at])];
    });
  }

  async clickLens(title: string, at = 0, total = 1) {
    await eventually(async () => (await this.lens(title, at, total)).click({ timeout: 2000 }));
  }

  line(text: string) {
    return this.page
      .locator('.editor-instance .view-line:visible', {
        hasText: new RegExp(text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&').replaceAll(' ', '\\s')),
      })
      .last();
  }

  notification(text: string | RegExp) {
    return this.page.locator('.notification-toast', { hasText: text }).last();
  }

  async notificationButton(text: string | RegExp, title: string) {
    await this.notification(text).getByRole('button', { name: title }).click();
  }

  /** Presses a button of the dialog that asks `question`. */
  async agree(question: string, title: string) {
    const dialog = this.page.locator('.monaco-dialog-box', { hasText: question });
    await dialog.waitFor();
    await this.screenshot(`dialog ${title}`);
    await dialog.getByRole('button', { name: title }).click();
  }

  async screenshot(name: string) {
    await this.page.screenshot({
      path: join(projectRoot, 'out/screenshots', `${name.replace(/\W+/g, '-')}.png`),
    });
  }

  close() {
    return this.page.close();
  }
}
