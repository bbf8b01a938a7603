// A process that is killed in the middle of an operation: victim.js <sandbox> <operation> <step>
import { strike } from './strike';

const [root, name, step] = process.argv.slice(2);
void strike(root, process.env, name, Number(step), 'a killed process');
