import { styleText } from 'node:util';

const coloured = process.stdout.isTTY && process.stdout.hasColors();

function paint(style: 'bold' | 'dim' | 'green' | 'yellow', text: string): string {
  return coloured ? styleText(style, text) : text;
}

export function heading(title: string, detail: string): void {
  console.log(`\n${paint('bold', title)}\n${paint('dim', detail)}\n`);
}

export function done(text: string): void {
  console.log(`  ${paint('green', '✓')} ${text}`);
}

export function refused(text: string): void {
  console.log(`  ${paint('yellow', '✗')} ${text}`);
}

/** Prints each value as the server would, with the first column to the left and the rest to the right. */
export function table(rows: readonly Record<string, { toString(): string } | null>[]): void {
  const names = Object.keys(rows[0] ?? {});
  const cells = rows.map((row) => names.map((name) => row[name]?.toString() ?? 'NULL'));
  const widths = names.map((name, column) =>
    Math.max(name.length, ...cells.map((line) => line[column]?.length ?? 0)),
  );
  const format = (line: string[]): string =>
    widths
      .map((width, column) => (column === 0 ? line[column]?.padEnd(width) : line[column]?.padStart(width)))
      .join('   ');

  console.log(`  ${paint('bold', format(names))}`);
  console.log(`  ${paint('dim', format(widths.map((width) => '─'.repeat(width))))}`);
  for (const line of cells) console.log(`  ${format(line)}`);
}
