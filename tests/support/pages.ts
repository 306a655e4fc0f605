// Reads a page's markup as a person would see it.

type Page = { text?: string };

export const headingOf = ({ text = "" }: Page) => /<h1[^>]*>([^<]*)/.exec(text)?.[1];
export const tabTitleOf = ({ text = "" }: Page) => /<title>([^<·]*) ·/.exec(text)?.[1];

export const typedIn = ({ text = "" }: Page, name: string) =>
  new RegExp(`<input[^>]* name="${name}"[^>]* value="([^"]*)"`).exec(text)?.[1];

export const hrefOf = ({ text = "" }: Page, label: string) =>
  new RegExp(`href="([^"]*)"[^>]*>${label}`).exec(text)?.[1].replaceAll("&amp;", "&");

/** What the dialog whose question starts with these words says, as a browser without scripts is shown it. */
export function dialogIn({ text = "" }: Page, question: string): string | undefined {
  const paragraphs = [...text.matchAll(/<p>([^<]*)<\/p>/g)].map(([, words]) => words.replaceAll("&#x27;", "'"));
  return paragraphs.find((words) => words.startsWith(question));
}
