import type { JSX } from 'preact';
import type { Scores } from '../../../model/report/report.js';

const signed = (score: number): string => `${score > 0 ? '+' : ''}${Number(score.toPrecision(6))}`;

/** Each bar reaches towards the side that its comparator speaks for. */
export function ScoreBars({ scores }: { scores: Scores }): JSX.Element {
  const sum = Object.values(scores).reduce((total, score) => total + score, 0);
  const lines = [...Object.entries(scores), ['Sum', sum] as const];
  const longest = Math.max(1e-9, ...lines.map(([, score]) => Math.abs(score)));
  return (
    <table class="scores">
      <thead>
        <tr>
          <th>Comparator</th>
          <th>
            <span class="spread">
              <span>Source</span>
              <span>Destination</span>
            </span>
          </th>
          <th>Score</th>
        </tr>
      </thead>
      <tbody>
        {lines.map(([name, score]) => (
          <tr>
            <th scope="row">{name}</th>
            <td>
              <span class="axis">
                <span
                  class={`bar ${score > 0 ? 'source' : 'destination'}`}
                  style={{ width: `${(Math.abs(score) / longest) * 50}%` }}
                />
              </span>
            </td>
            <td>{signed(score)}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
