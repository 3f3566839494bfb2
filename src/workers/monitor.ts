import { diskCalls } from '../disk/calls/calls.js';
import { serve } from '../disk/calls/replies.js';

export default serve(diskCalls);
