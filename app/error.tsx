"use client";

import type { ReactNode } from "react";
import { FRAME_CLASS, Frame } from "@/components/sign-in/frame";
import { Button } from "@/components/ui/button";
import { useWords } from "@/components/ui/words";

export default function PageError(): ReactNode {
  const { errorTitle, errorLead, tryAgain } = useWords();
  return (
    <main className={`${FRAME_CLASS} sm:pt-[12vh]`}>
      <Frame title={errorTitle} lead={errorLead}>
        <Button look="primary" wide onClick={() => location.reload()}>
          {tryAgain}
        </Button>
      </Frame>
    </main>
  );
}
