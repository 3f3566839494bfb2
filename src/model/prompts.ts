/** Whether a person is there to answer ssh. Only a command on a terminal says so. */
export const prompts = { areAllowed: false };
