"use client";

import { Check, Copy } from "lucide-react";
import { type ReactNode, useRef, useState } from "react";
import { Button } from "./button";

/** A value in monospace with a button that copies it. `label` names it for screen readers. */
export function Copyable({ value, label }: { value: string; label: string }): ReactNode {
  const [copied, setCopied] = useState(false);
  const shown = useRef<HTMLElement>(null);

  async function copy(): Promise<void> {
    // Plain http has no clipboard, except on localhost; selecting the text is the next best thing.
    if (!navigator.clipboard) return shown.current ? getSelection()?.selectAllChildren(shown.current) : undefined;
    await navigator.clipboard.writeText(value);
    setCopied(true);
    setTimeout(() => setCopied(false), 1500);
  }

  return (
    <div className="flex items-start gap-2 rounded-lg bg-well p-1.5 pl-3">
      <code
        ref={shown}
        className="wrap-anywhere min-w-0 flex-1 whitespace-pre-wrap [tab-size:2] py-1.5 text-[13px] text-ink"
      >
        {value}
      </code>
      <Button small onClick={copy} aria-label={copied ? "Copied" : `Copy ${label}`}>
        {copied ? <Check /> : <Copy />}
      </Button>
    </div>
  );
}
