import './recording.css';

export { CaptionLines } from './caption-lines.tsx';
export { useRecordingControls } from './controls.ts';
export { RecordingNotices } from './notices.tsx';
