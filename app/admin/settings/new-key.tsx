"use client";

import type { ReactNode } from "react";
import { Copyable } from "@/components/ui/copy";
import { useFormResult } from "@/components/ui/form-state";
import { Notice } from "@/components/ui/notice";

/** The key that has just been made, for as long as it works. `liveEndings` are the last four characters of those that do. */
export function NewKey({ liveEndings }: { liveEndings: string[] }): ReactNode {
  const { result } = useFormResult();
  if (typeof result !== "string" || !liveEndings.includes(result.slice(-4))) return null;
  return (
    <div className="col-span-full grid grid-cols-1 gap-3">
      <Copyable value={result} label="the key" />
      <Notice tone="good">Copy the key now. It will not be shown again.</Notice>
    </div>
  );
}
