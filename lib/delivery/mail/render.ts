import { html } from "hono/html";
import { createElement } from "react";
import { render, toPlainText } from "react-email";
import { Letter, type LetterProps } from "@/emails/letter";

export interface Rendered {
  html: string;
  text: string;
}

type Field = keyof LetterProps;

const TEXT_OPTIONS = {
  selectors: [
    { selector: "h1", options: { uppercase: false } },
    { selector: "a", options: { ignoreHref: true } },
    { selector: "a[data-legal]", format: "anchor", options: { linkBrackets: ["(", ")"] as [string, string] } },
  ],
};

// React takes about 3 ms a mail, more than all the rest of a sign-in. Its output depends only on which fields are
// present, so each such shape is rendered once, with markers that are then replaced by each mail's escaped values.
const templates = new Map<string, Promise<Rendered>>();

async function renderTemplate(props: LetterProps): Promise<Rendered> {
  const marked = Object.entries(props).map(([field, value]) => [field, value === null ? null : `__${field}__`]);
  const markup = (forText: boolean): Promise<string> =>
    render(createElement(Letter, { ...(Object.fromEntries(marked) as LetterProps), forText }));
  return { html: await markup(false), text: `${toPlainText(await markup(true), TEXT_OPTIONS)}\n` };
}

export async function renderLetter(props: LetterProps): Promise<Rendered> {
  const shape = Object.keys(props)
    .filter((field) => props[field as Field] === null)
    .join();
  const pending = templates.get(shape) ?? renderTemplate(props);
  templates.set(shape, pending);
  const template = await pending;
  // One pass, so that a value which itself looks like a marker stays as it is.
  const fill = (text: string, encode: (value: string) => string): string =>
    text.replace(/__([a-zA-Z]+)__/g, (marker, field: Field) => encode(props[field] ?? marker));
  return {
    html: fill(template.html, (value) => html`${value}`.toString()),
    text: fill(template.text, (value) => value),
  };
}
