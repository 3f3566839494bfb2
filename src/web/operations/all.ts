import { editing } from './editing.js';
import { finding } from './finding.js';
import { previewing } from './previewing.js';
import { recovering } from './recovering.js';
import { steering } from './steering.js';
import { swapping } from './swapping.js';

export const OPERATIONS = { ...steering, ...editing, ...previewing, ...recovering, ...finding, ...swapping };
