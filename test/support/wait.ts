import { setTimeout as delay } from 'node:timers/promises';

/** Polls until `check` neither throws nor yields false. After the deadline its last failure is the test's. */
export async function eventually(check, seconds = 60) {
  for (const deadline = Date.now() + seconds * 1000; ; await delay(40)) {
    try {
      const result = await check();
      if (result === false) throw new Error(`Never became true: ${check}`);
      return result;
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}
