import { Help, type Command, type HelpConfiguration, type Option } from 'commander';

/** For every command. The list of commands shows names alone, which leaves room for what they do. */
export const HELP: HelpConfiguration = {
  minWidthToWrap: 20,
  subcommandTerm: (command) => command.name(),
};

/** Opens the command's list of options with these, in this order. */
export function showFirst(command: Command, flags: readonly string[]): Command {
  return command.configureHelp({
    ...HELP,
    groupItems<T extends Command | Option>(all: T[], visible: T[], groupOf: (item: T) => string): Map<string, T[]> {
      const first = flags.flatMap((flag) => visible.filter((item) => 'long' in item && item.long === flag));
      const rest = (items: T[]): T[] => items.filter((item) => !first.includes(item));
      const groups = new Help().groupItems(rest(all), rest(visible), groupOf);
      return new Map([['Most used:', first] as const, ...groups].filter(([, items]) => items.length > 0));
    },
  });
}
