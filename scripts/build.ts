import { buildExtension, packageExtension } from './bundle';

void (process.argv.includes('--package') ? packageExtension() : buildExtension());
