"use client";

import { type ReactNode, useState } from "react";
import { Copyable } from "@/components/ui/copy";
import { Input } from "@/components/ui/field";
import { useFormResult } from "@/components/ui/form-state";

/** The name is part of the redirect URI, which the provider wants before it gives out anything else. */
export function NameField({ suggested, uriPattern }: { suggested: string; uriPattern: string }): ReactNode {
  const sent = useFormResult().values?.name?.[0];
  const [typed, setTyped] = useState<string | null>(null);
  return (
    <>
      <Copyable value={uriPattern.replace("*", () => (typed ?? sent ?? suggested).trim())} label="the redirect URI" />
      <Input
        name="name"
        label="Name"
        defaultValue={suggested}
        onChange={(event) => setTyped(event.target.value)}
        hint="It is part of the redirect URI, and cannot be changed later."
        autoCapitalize="none"
        autoComplete="off"
      />
    </>
  );
}
