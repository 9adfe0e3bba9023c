import { Ellipsis, Settings } from 'lucide-react';
import { type MouseEvent, useState } from 'react';
import { t } from '../i18n/t.ts';
import { useAuthorsEntries } from './authoring.tsx';
import { useFullScreen } from './full-screen.tsx';
import { useLockEntry } from './lock.tsx';
import { Flyout, type MenuEntry, MenuItem } from './menu.tsx';
import { usePictureInPicture } from './picture-in-picture.tsx';
import { useRecordingControls } from './recording/index.ts';
import { SettingsDialog } from './settings.tsx';

/** All that is needed now and then, so that the bar fits a phone. `view` is in the header where there is room. */
export function MoreMenu({ canPublish, view }: { canPublish: boolean; view: MenuEntry }) {
  const [open, setOpen] = useState(false);
  const [settings, setSettings] = useState(false);
  const authors = useAuthorsEntries();
  const fullScreen = useFullScreen();
  const pictureInPicture = usePictureInPicture(open);
  const entries = [
    ...useRecordingControls(),
    useLockEntry(),
    ...authors.entries,
    view,
    fullScreen,
    pictureInPicture.entry,
    { label: t('Settings'), icon: Settings, onClick: () => setSettings(true) },
  ];

  function choose({ onClick }: MenuEntry, { currentTarget }: MouseEvent): void {
    // The focus goes to the menu's button, where a dialog will return it.
    const button = currentTarget.parentElement?.previousElementSibling;
    if (button instanceof HTMLElement) button.focus();
    setOpen(false);
    onClick();
  }

  return (
    <>
      <Flyout label={t('More')} icon={Ellipsis} className="menu" open={open} onOpen={setOpen}>
        {entries.map(
          (entry) =>
            entry && (
              <MenuItem
                key={entry.label}
                label={entry.label}
                hint={entry.hint}
                icon={entry.icon}
                data-narrow-only={entry === view || undefined}
                onClick={(event) => choose(entry, event)}
              />
            ),
        )}
      </Flyout>
      {pictureInPicture.video}
      {authors.dialog}
      {settings && <SettingsDialog canPublish={canPublish} onClose={() => setSettings(false)} />}
    </>
  );
}
