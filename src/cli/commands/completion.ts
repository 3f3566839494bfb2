import { Argument, type Command } from 'commander';

const SHELLS = ['bash', 'zsh', 'fish', 'powershell'];

const HELP = `
Add the line for your shell to its start-up file:
  eval "$(twinfold completion bash)"
  source <(twinfold completion zsh)
  twinfold completion fish | source
  twinfold completion powershell | Out-String | Invoke-Expression`;

export function addCompletionCommands(program: Command): void {
  program
    .command('completion')
    .description('print a script that completes commands, options and saved pairs in a shell')
    .addArgument(new Argument('<shell>', 'the shell to complete in').choices(SHELLS))
    .addHelpText('after', HELP)
    .action(async (shell: string) => (await import('../arguments/completing.js')).printScript(shell));

  // The scripts call this at each Tab.
  program
    .command('complete', { hidden: true })
    .argument('[words...]')
    .action(async (words: string[]) => (await import('../arguments/completing.js')).printCandidates(program, words));
}
