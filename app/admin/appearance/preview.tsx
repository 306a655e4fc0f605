"use client";

import type { ReactNode } from "react";
import { type FormEvent, useRef, useState } from "react";
import { Card } from "@/components/console/layout";
import { MailFrame } from "@/components/console/mail-frame";
import { brandColors } from "@/components/sign-in/brand-colors";
import { FRAME_CLASS, Frame } from "@/components/sign-in/frame";
import { SmallPrint } from "@/components/sign-in/small-print";
import { Button } from "@/components/ui/button";
import { EmailInput } from "@/components/ui/email-input";
import { type Previewed, previewAppearance } from "./actions";

const PAUSE_MS = 250;

interface LivePreviewProps {
  saved: Previewed;
  /** The login page's, in English. */
  words: Record<"title" | "lead" | "email" | "submit" | "help" | "terms" | "privacy", string>;
  /** The form. */
  children: ReactNode;
}

/** Shows the login page and the mail as the form inside it is being changed. */
export function LivePreview({ saved, words, children }: LivePreviewProps): ReactNode {
  const [draft, setDraft] = useState<Previewed | null>(null);
  const timer = useRef<ReturnType<typeof setTimeout>>(undefined);

  function preview({ target }: FormEvent): void {
    const { form } = target as HTMLInputElement;
    clearTimeout(timer.current);
    timer.current = setTimeout(async () => {
      // A half-typed URL is refused, and leaves the last preview standing.
      const state = form && (await previewAppearance({}, new FormData(form)).catch(() => null));
      if (state?.result) setDraft(state.result as Previewed);
    }, PAUSE_MS);
  }

  const { brand, mailHtml } = draft ?? saved;
  return (
    <div className="grid grid-cols-1 items-start gap-6 xl:grid-cols-[22rem_minmax(0,1fr)]">
      <div onChange={preview}>{children}</div>
      <div className="grid grid-cols-1 gap-6">
        <Card title="Login page">
          <div className="bg-page" style={brandColors(brand)} inert>
            <div className={FRAME_CLASS}>
              <Frame brand={brand} title={words.title} lead={words.lead} preview>
                <EmailInput label={words.email} name="preview" />
                <Button look="primary" wide>
                  {words.submit}
                </Button>
              </Frame>
              <SmallPrint brand={brand} labels={words} />
            </div>
          </div>
        </Card>
        <Card title="Mail">
          <MailFrame html={mailHtml} title="Mail preview" />
        </Card>
      </div>
    </div>
  );
}
