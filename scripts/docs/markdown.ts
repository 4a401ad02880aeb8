import { existsSync, readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import Slugger from 'github-slugger';
import MarkdownIt from 'markdown-it';

export interface Page {
  /** Lines count from 1; an example's is that of its first line of code. */
  readonly examples: readonly { line: number; code: string }[];
  readonly links: readonly { line: number; target: string }[];
  /** As GitHub makes them. */
  readonly anchors: ReadonlySet<string>;
}

const parser = new MarkdownIt({ html: true });

export function parsePage(text: string): Page {
  const page = {
    examples: [] as Page['examples'][number][],
    links: [] as Page['links'][number][],
    anchors: new Set<string>(),
  };
  const slugger = new Slugger();
  let line = 1;
  let inHeading = false;
  for (const token of parser.parse(text, {})) {
    if (token.map) line = token.map[0] + 1;
    if (token.type === 'fence' && /^(ts|typescript)\b/i.test(token.info.trim())) {
      page.examples.push({ line: line + 1, code: token.content });
    }
    const children = token.children ?? [];
    if (inHeading) page.anchors.add(slugger.slug(children.map(({ content }) => content).join('')));
    inHeading = token.type === 'heading_open';
    for (const child of children) {
      const target = child.attrGet('href') ?? child.attrGet('src');
      if (target !== null) page.links.push({ line, target });
    }
  }
  return page;
}

/** The relative links of a page that lead to no file, or to no heading of a Markdown file. */
export function brokenLinks(path: string, page: Page): Page['links'] {
  return page.links.filter(({ target }) => {
    if (/^[a-z][a-z\d+.-]*:/i.test(target)) return false;
    const [file = '', anchor] = target.split('#').map(decodeURIComponent);
    const destination = file === '' ? path : resolve(dirname(path), file);
    if (!existsSync(destination)) return true;
    if (anchor === undefined || !destination.endsWith('.md')) return false;
    return !parsePage(readFileSync(destination, 'utf8')).anchors.has(anchor);
  });
}
