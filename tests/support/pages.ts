// Reads a page's markup as a person would see it.

type Page = { text?: string };

export const headingOf = ({ text = "" }: Page) => /<h1[^>]*>([^<]*)/.exec(text)?.[1];
export const tabTitleOf = ({ text = "" }: Page) => /<title>([^<·]*) ·/.exec(text)?.[1];

export const typedIn = ({ text = "" }: Page, name: string) =>
  new RegExp(`<input[^>]* name="${name}"[^>]* value="([^"]*)"`).exec(text)?.[1];

export const hrefOf = ({ text = "" }: Page, label: string) =>
  new RegExp(`href="([^"]*)"[^>]*>${label}`).exec(text)?.[1].replaceAll("&amp;", "&");
