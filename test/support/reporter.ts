import { reporters } from 'mocha';

/** Tests in the editor get a second try. This tells why the first failed, which mocha would keep to itself. */
export = class extends reporters.Spec {
  constructor(runner, options) {
    super(runner, options);
    runner.on('retry', (test, error) =>
      reporters.Base.consoleLog(
        'Failed once: %s: %s',
        test.fullTitle(),
        String(error).replace(/\s+/g, ' ').slice(0, 600),
      ),
    );
  }
};
