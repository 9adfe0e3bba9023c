import { useEffect, useState } from 'react';
import { ANY_LANGUAGE } from '../../../protocol/captions.ts';
import { t } from '../../i18n/t.ts';
import { Store, useStore } from '../../store.ts';
import { Button } from '../../ui/buttons.tsx';
import { CancelButton, Dialog } from '../../ui/dialog.tsx';
import { Form, SelectField } from '../../ui/fields.tsx';
import { Notice } from '../../ui/notice.tsx';
import { useTask } from '../../ui/use-task.ts';
import { useCall } from '../context.ts';
import { useCaptureState } from './capture.ts';
import { rememberedLanguage, rememberLanguage, spokenLanguages } from './spoken-language.ts';

/** It lives here since the menu that asked has closed. */
export const isChoosingLanguage = new Store(false);

function LanguageDialog({ onClose }: { onClose(): void }) {
  const { api, details } = useCall();
  const { captions, captions_language } = useCaptureState();
  const task = useTask();
  const [picked, setPicked] = useState<string>();
  const current = (captions ? captions_language : rememberedLanguage(details.room)) ?? '';
  // Captions that have been given a language can only be given another.
  const offersDefault = !captions || current === '';
  const shown = picked || (offersDefault ? (picked ?? current) : current);

  async function choose(): Promise<void> {
    const language = shown || undefined;
    if (captions && shown !== current) await api.moderate({ room: details.room, action: 'start-captions', language });
    rememberLanguage(details.room, language);
    onClose();
  }
  return (
    <Dialog title={t('Caption language')} onClose={onClose}>
      <Form onSubmit={() => task.run(choose)}>
        <SelectField label={t('Spoken language')} value={shown} onChange={({ target }) => setPicked(target.value)}>
          {offersDefault && <option value="">{t('This server’s default')}</option>}
          <option value={ANY_LANGUAGE}>{t('Detect automatically')}</option>
          {spokenLanguages([current].filter((code) => code && code !== ANY_LANGUAGE)).map(({ code, name }) => (
            <option key={code} value={code}>
              {name}
            </option>
          ))}
        </SelectField>
        <p className="hint">
          {captions
            ? t(
                'It applies to everyone in the call. This browser remembers it for when you next start captions in this room.',
              )
            : t(
                'It applies when you start captions in this room, from this browser. If someone else starts them, choose it again.',
              )}
        </p>
        <Notice problem={task.problem} />
        <div className="actions">
          <CancelButton />
          <Button type="submit" tone="primary" busy={task.busy}>
            {t('Save')}
          </Button>
        </div>
      </Form>
    </Dialog>
  );
}

export function LanguageChoice() {
  const isOpen = useStore(isChoosingLanguage);
  useEffect(() => () => isChoosingLanguage.set(false), []);
  return isOpen ? <LanguageDialog onClose={() => isChoosingLanguage.set(false)} /> : null;
}
