"use client";

import type { ReactNode } from "react";
import { Card, Padded } from "@/components/console/layout";
import { Values } from "@/components/console/values";
import { ButtonLink } from "@/components/ui/button-link";
import { useFormResult } from "@/components/ui/form";
import { Notice } from "@/components/ui/notice";

/** The form, until it has made an app with a secret: then that alone, so that no stray click loses it. */
export function UntilAdded({ children }: { children: ReactNode }): ReactNode {
  const added = useFormResult().result as { id: string; secret: string } | undefined;
  if (!added) return children;
  return (
    <Card>
      <Padded>
        <Notice tone="good">The app is added. Copy its secret now: it will not be shown again.</Notice>
        <Values values={{ "Client id": added.id, "Client secret": added.secret }} />
        <div>
          <ButtonLink href={`/admin/apps/${added.id}`} look="primary">
            Continue
          </ButtonLink>
        </div>
      </Padded>
    </Card>
  );
}
