import { explain, type Explanation } from '../../library/explanation.js';
import { labelOf } from '../../model/group.js';
import { EXIT_CODES } from '../../model/report/report.js';
import { SIDES } from '../../model/side.js';
import { counted } from '../../model/text.js';
import type { ChosenPair } from '../arguments/pair.js';
import { describeChange, signed } from '../output/describe.js';
import { say, sayJson, sayTable, warn } from '../output/print.js';
import { describeFile } from '../questions/confirmation.js';

function conclusionOf({ outcome, rule, sameBy, problems, notes, source }: Explanation): string {
  switch (outcome) {
    case 'ignored':
      return `Ignored: ${rule}`;
    case 'absent':
      return 'Neither side has it, and no rule would ignore it.';
    case 'in-step':
      return 'In step: the next run has nothing to do here.';
    case 'same':
      return `${sameBy} takes the two for the same: both stay as they are.`;
    case 'changes':
      return 'The next run:';
    case 'left':
      return problems.length + notes.length > 0
        ? 'The next run leaves it as it is.'
        : `Only the ${source ? 'source' : 'destination'} has it, and with these options it is not sent across.`;
  }
}

function showScores({ scores, sum = 0, isDeletion }: Explanation): void {
  if (!scores) return;
  const winner = sum === 0 ? 'a tie, so the source keeps the name' : `the ${sum > 0 ? 'source' : 'destination'} wins`;
  const fate = sum > 0 ? 'it stays' : 'the deletion crosses';
  say('Scores:');
  const rows = Object.entries(scores).map(([name, score]) => [`  ${name}`, signed(score)]);
  sayTable([...rows, ['  sum', signed(sum), isDeletion ? fate : winner]]);
}

export async function showExplanation(pair: ChosenPair, flags: { path: string; json?: boolean }): Promise<void> {
  const explanation = await explain(pair, flags.path);
  if (explanation.problems.length > 0) process.exitCode = EXIT_CODES.problems;
  if (flags.json) return sayJson({ version: 1, ...explanation });
  say(explanation.path);
  sayTable(SIDES.map((side) => [`  ${side}:`, describeFile(explanation[side])]));
  const { group, mergedBy } = explanation;
  if (group) say(`It is one of ${counted(group.members, 'file')} that are decided together: ${labelOf(group.key)}`);
  showScores(explanation);
  if (mergedBy !== undefined) say(`${mergedBy} merges the two.`);
  say(conclusionOf(explanation));
  for (const change of explanation.changes) say(`  ${describeChange(change)}`);
  for (const { message } of explanation.notes) say(`  ${message}`);
  for (const { message } of explanation.problems) warn(message);
}
