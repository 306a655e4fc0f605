"use client";

import type { ReactNode } from "react";
import { Copyable } from "@/components/ui/copy";
import { useFormResult } from "@/components/ui/form";

/** The secret that the surrounding form's action has just returned. */
export function ShownOnce({ label }: { label: string }): ReactNode {
  const { result } = useFormResult();
  if (typeof result !== "string") return null;
  return (
    <div className="col-span-full w-full">
      <Copyable value={result} label={label} />
    </div>
  );
}
