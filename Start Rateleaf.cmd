@echo off
rem Double-click this to start Rateleaf and open it in the browser. See docs\windows.md.
title Rateleaf - closing this window stops it
cd /d "%~dp0"
set "PYTHON=py -3"
%PYTHON% -c "" >nul 2>&1 || set "PYTHON=python"
%PYTHON% -c "" >nul 2>&1 || goto no_python
%PYTHON% run.py start --open %*
if errorlevel 1 goto failed
exit /b 0

:no_python
echo Rateleaf needs Python 3.11 or later. Install it from python.org, then double-click this file again.
:failed
pause
exit /b 1
