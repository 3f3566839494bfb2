import { leavesOf } from './reference.js';

const roff = (text) => text.replaceAll('\\', '\\e').replaceAll('-', '\\-').replace(/^[.']/gm, '\\&$&');
const entry = (term, text) => `.TP\n\\fB${roff(term)}\\fR\n${roff(text)}`;

function entriesOf(command, options) {
  const help = command.createHelp();
  return options.map((option) => entry(option.flags, help.optionDescription(option)));
}

function sectionOf({ command, words }, shared) {
  const visible = command.options.filter(({ hidden }) => !hidden);
  const isShared = (option) =>
    shared.some(({ long, description }) => long === option.long && description === option.description);
  const taken = visible.filter(isShared).map(({ long }) => long);
  const lacking = shared.map(({ long }) => long).filter((long) => !taken.includes(long));
  const all = `all of OPTIONS${lacking.length > 0 ? ` but ${lacking.join(', ')}` : ''}`;
  const described = command.registeredArguments.filter(({ description }) => description);
  return [
    `.SS "${roff(`${words.join(' ')} ${command.usage()}`)}"`,
    roff(`${command.description().replace(/^./, (letter) => letter.toUpperCase())}.`),
    taken.length > 0 && roff(`It takes ${lacking.length < taken.length ? all : taken.join(', ')}.`),
    ...described.map((argument) => entry(argument.name(), argument.description)),
    ...entriesOf(
      command,
      visible.filter((option) => !isShared(option)),
    ),
  ];
}

/** The man page, made from the commands and options that the program declares. */
export function manualOf(program, exitCodes) {
  const sync = program.commands.find((command) => command.name() === 'sync');
  const shared = sync.options.filter(({ helpGroupHeading, hidden }) => helpGroupHeading && !hidden);
  const groups = [...new Set(shared.map(({ helpGroupHeading }) => helpGroupHeading))];
  const lines = [
    `.TH TWINFOLD 1 "" "twinfold ${program.version()}"\n.nh\n.ad l`,
    '.SH NAME\ntwinfold \\- keep two folders the same',
    '.SH SYNOPSIS\n\\fBtwinfold sync\\fR \\fIsource destination\\fR... [\\fIoptions\\fR]\n.br',
    '\\fBtwinfold\\fR \\fIcommand\\fR [\\fIpair\\fR] [\\fIoptions\\fR]',
    '.SH DESCRIPTION',
    'twinfold carries changes between two folders, both ways unless told otherwise. What it replaces or deletes goes',
    'to a trash in the folder. A \\fIpair\\fR is two folders, or the name or number of a saved pair.',
    '.SH COMMANDS',
    ...leavesOf(program).flatMap((leaf) => sectionOf(leaf, shared)),
    '.SH OPTIONS',
    ...groups.flatMap((group) => [
      `.SS "${group.slice(0, -1)}"`,
      ...entriesOf(
        sync,
        shared.filter(({ helpGroupHeading }) => helpGroupHeading === group),
      ),
    ]),
    '.SH "EXIT STATUS"',
    ...Object.entries(exitCodes).map(([status, code]) => entry(String(code), status)),
    '.SH ENVIRONMENT',
    entry('TWINFOLD_HOME', 'the folder that holds saved pairs, history, logs and your comparators'),
    '.SH "SEE ALSO"',
    '\\fBtwinfold help\\fR \\fIcommand\\fR has examples, and the \\fIdocs\\fR folder of the package has the full manual.',
  ];
  return `${lines.filter(Boolean).join('\n')}\n`;
}
