import { createElement, Fragment, type ReactNode } from "react";
import { displayEmail } from "@/lib/base/addresses/display";
import type { Language } from "@/lib/base/language/language";
import type { MessageKey } from "@/lib/base/messages";

// A noncharacter, which marks where an element goes. The message itself never becomes markup.
const MARK = "\ufdd1";

/** A message whose values are elements. */
export function rich({ t }: Language, key: MessageKey, values: Record<string, ReactNode>): ReactNode {
  const marks = Object.fromEntries(Object.keys(values).map((name) => [name, MARK + name + MARK]));
  const parts = t(key, marks).split(MARK);
  return createElement(Fragment, null, ...parts.map((part, index) => (index % 2 ? values[part] : part)));
}

/** An email address inside a sentence. */
export function Address({ email }: { email: string }): ReactNode {
  return (
    <strong dir="ltr" className="inline-block max-w-full font-medium text-ink">
      {displayEmail(email)}
    </strong>
  );
}
